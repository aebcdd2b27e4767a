#include "methods/adi/adjoint_sweep.hpp"

#include "methods/adi/shift_planner.hpp"
#include "methods/adi/step.hpp"
#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"

namespace ldlcare {
namespace {

/// A block that waits for the way back, in single precision if that is accurate enough.
class KeptBlock {
 public:
  KeptBlock(Tall V, double tolerated_error) : exact_(std::move(V)) {
    const double largest = exact_.local().size() > 0 ? exact_.local().cwiseAbs().maxCoeff() : 0;
    if (tolerated_error < std::numeric_limits<float>::epsilon() / 2 || !std::isnormal(largest)) return;
    unit_ = largest;
    rounded_ = (exact_.local() / unit_).cast<float>();
    exact_.resize(0);
  }

  [[nodiscard]] Tall block() const {
    return rounded_.size() > 0 ? Tall(exact_.rows(), Small(unit_ * rounded_.cast<double>())) : exact_;
  }
  /// On this rank.
  [[nodiscard]] double bytes() const {
    return static_cast<double>(8 * exact_.local().size() + 4 * rounded_.size());
  }

 private:
  Tall exact_;
  Eigen::MatrixXf rounded_;
  double unit_ = 1;
};

/// A step of step.hpp on the untransposed loop: (A − BK) V = E V H + W h and W₊ = W + E V Y⁻¹hᵀ.
struct ForwardStep {
  Batch batch;
  KeptBlock VY;   ///< V Y⁻¹
  Small Yinv_ht;  ///< Y⁻¹hᵀ
};

/// One step on W, with other shifts if the planned ones fail.
std::optional<ForwardStep> forward_step(ShiftPlanner& planner, const ClosedLoop& loop, const Tall& B, Tall& W,
                                        double size, double depth) {
  const Vector T = Vector::Ones(W.cols());
  const Small linear = Small::Zero(B.cols(), B.cols());
  const double accuracy = std::max(0.01 * depth, 10 * epsilon * size);
  Batch batch = planner.next(W, T, B, linear);
  for (int failures = 0; failures < ShiftPlanner::most_tries; batch = planner.substitute(batch, ++failures)) {
    const auto solutions = loop.solve(batch, W, accuracy);
    const auto factors = solutions ? step_factors(*solutions, T, linear) : std::nullopt;
    if (!factors) continue;
    W.add_product(solutions->EtV, factors->residual_map);
    planner.record(*solutions, agreed(W.comm(), column_norms(W).squaredNorm()) / (size * size));
    const Small Y_inverse = factors->C * diagonal(factors->d) * factors->C.transpose();
    return ForwardStep{solutions->batch, {solutions->V * Y_inverse, accuracy / size}, factors->residual_map};
  }
  return std::nullopt;
}

std::optional<Failure> sweep_forward(Context& context, const Tall& Kt, Tall W, double depth,
                                     const Batch& first, std::vector<ForwardStep>& steps) {
  const Transposition transposition(context.open_loop);
  // For a singular E only the projected B keeps the motion among the finite modes, where G is meant to act.
  Tall B = context.equation.B;
  context.open_loop.pencil()->project(B);
  const Small unit = identity(B.cols());
  // In the dual system, Kᵀ takes the place of B and B that of Kᵀ.
  const Equation dual{context.open_loop.pencil(), Kt,   W,    Tall(B.rows(), B.cols()),
                      identity(W.cols()),         unit, unit, {}};
  Context dual_context(dual, context.settings, context.open_loop);
  ShiftPlanner planner(dual_context, context.settings.adi.shifts);
  planner.begin_with(first);
  const ClosedLoop loop(context.open_loop, dual.B, B);
  double room = total_memory_bytes(context.comm()) / 2;
  for (;;) {
    dual.pencil->project(W);
    const double size = frobenius_norm(W);
    if (size <= depth) return std::nullopt;
    if (!(size < 1 / epsilon)) return Failure{Cause::residual_grew};
    if (std::ssize(steps) >= context.settings.adi.max_steps)
      return out_of_steps(Iteration::adjoint_sweep, static_cast<int>(steps.size()), size);
    if (agreed(context.comm(), room < 0))
      throw ResourceError("the sweep on B fills half of the memory after " + std::to_string(steps.size()) +
                          " steps; use more nodes, fewer inputs or a higher -care_tol");
    std::optional<ForwardStep> step = forward_step(planner, loop, B, W, size, depth);
    if (!step) return Failure{Cause::solves_failed};
    context.log_shifts(step->batch);
    room -= sum_over(context.comm(), step->VY.bytes());
    steps.push_back(std::move(*step));
    context.poll();
  }
}

/// From XW₊ to XW = XW₊ − U hᵀ, where U = X E V Y⁻¹ solves (A − BK)ᵀU − EᵀU Hᵀ = −(G V + EᵀXW₊ h) Y⁻¹.
bool backward_step(const Pencil& pencil, const ClosedLoop& loop, const SymmetricMap& G,
                   const ForwardStep& step, double depth, Tall& XW) {
  Tall forcing = G(step.VY.block());
  forcing.add_product(pencil.Et_times(XW), step.Yinv_ht.transpose());
  pencil.project(forcing);
  const Index m = XW.cols();
  std::vector<Tall> blocks;
  Index first = 0;
  for (const AssignedShift& assigned : step.batch) {
    const Index width = parts_of(assigned.shift) * m;
    // Hᵀ has the conjugate shifts, so [U₁, −U₂] is solved for.
    blocks.push_back(forcing.columns(std::exchange(first, first + width), width));
    blocks.back().local().rightCols(width - m) *= -1;
  }
  const double size = agreed(XW.comm(), column_norms(forcing).minCoeff());
  const auto solutions = loop.solve(step.batch, blocks, 0.01 * depth * size);
  if (!solutions) return false;
  first = 0;
  for (const Tall& block : blocks)
    XW.local() += solutions->V.local().middleCols(std::exchange(first, first + block.cols()), m);
  return true;
}

}  // namespace

LyapunovProduct lyapunov_times(Context& context, const Tall& Kt, const SymmetricMap& G, const Tall& Z,
                               double depth, const Batch& first) {
  Vector sizes = column_norms(Z).unaryExpr([](double size) { return power_of_two(size); });
  broadcast(context.comm(), sizes);
  std::vector<ForwardStep> steps;
  if (const auto failure =
          sweep_forward(context, Kt, Z * diagonal(sizes.cwiseInverse()), depth, first, steps))
    return {failure};

  const ClosedLoop loop(context.open_loop, context.equation.B, Kt);
  Tall XW(Z.rows(), Z.cols());
  for (; !steps.empty(); steps.pop_back()) {
    if (!backward_step(*context.equation.pencil, loop, G, steps.back(), depth, XW))
      return {Failure{Cause::solves_failed}};
    context.poll();
  }
  return {std::nullopt, XW * diagonal(sizes)};
}

}  // namespace ldlcare
