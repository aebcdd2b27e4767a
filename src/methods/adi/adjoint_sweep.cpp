#include "methods/adi/adjoint_sweep.hpp"

#include "methods/adi/shift_planner.hpp"
#include "methods/adi/step.hpp"
#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"
#include "petsc/text.hpp"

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

/// Transposes an open loop for its own lifetime.
class Transposition {
 public:
  explicit Transposition(OpenLoop& open_loop) : open_loop_(open_loop) { open_loop_.transpose(); }
  Transposition(const Transposition&) = delete;
  Transposition& operator=(const Transposition&) = delete;
  ~Transposition() { open_loop_.transpose(); }

 private:
  OpenLoop& open_loop_;
};

Outcome singular_solves() {
  return {
      Reason::diverged_breakdown,
      "the shifted solves were singular or inaccurate for every shift tried; check any -care_shift_ options"};
}

/// One step on W, with other shifts if the planned ones fail.
std::optional<ForwardStep> forward_step(ShiftPlanner& planner, const ClosedLoop& loop, const Tall& B, Tall& W,
                                        double size, double depth) {
  constexpr int most_substitutes = 6;
  const Vector T = Vector::Ones(W.cols());
  const Small linear = Small::Zero(W.cols(), W.cols());
  const double accuracy = std::max(0.01 * depth, 10 * epsilon * size);
  Batch batch = planner.next(W, T, B, linear);
  for (int failures = 0; failures < most_substitutes; batch = planner.substitute(batch, ++failures)) {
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

Outcome sweep_forward(Run& run, const Tall& Kt, Tall W, double depth, std::vector<ForwardStep>& steps) {
  const Transposition transposition(run.open_loop);
  // In the dual system, Kᵀ takes the place of B and B that of Kᵀ.
  const Tall& B = run.equation.B;
  const Small unit = identity(B.cols());
  const Equation dual{run.open_loop.pencil(), Kt, W, Tall(B.rows(), B.cols()), unit, unit, unit, {}};
  Run dual_run(dual, run.settings, run.open_loop);
  ShiftPlanner planner(dual_run, run.settings.adi.shifts);
  const ClosedLoop loop(run.open_loop, dual.B, B);
  double room = total_memory_bytes(run.comm()) / 2;
  for (;;) {
    dual.pencil->project(W);
    const double size = agreed(run.comm(), column_norms(W).norm());
    if (size <= depth) return {Reason::converged_tolerance};
    if (!(size < 1 / epsilon))
      return {Reason::diverged_breakdown,
              "the sweep on B grew without bound, as it does for an unstable loop"};
    if (std::ssize(steps) >= run.settings.adi.max_steps)
      return {Reason::diverged_iterations, "the sweep on B reached its limit of " +
                                               std::to_string(steps.size()) + " steps at " + text(size, 2) +
                                               "; raise -care_adi_max_it"};
    if (agreed(run.comm(), room < 0))
      throw ResourceError("the sweep on B fills half of the memory after " + std::to_string(steps.size()) +
                          " steps; use more nodes, fewer inputs or a higher -care_tol");
    std::optional<ForwardStep> step = forward_step(planner, loop, B, W, size, depth);
    if (!step) return singular_solves();
    for (const AssignedShift& assigned : step->batch) run.record.shifts.push_back(assigned.shift);
    room -= sum_over(run.comm(), step->VY.bytes());
    steps.push_back(std::move(*step));
    run.poll();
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

InputProduct lyapunov_times_inputs(Run& run, const Tall& Kt, const SymmetricMap& G, double depth) {
  const Tall& B = run.equation.B;
  Vector sizes = column_norms(B).unaryExpr([](double size) { return power_of_two(size); });
  broadcast(run.comm(), sizes);
  std::vector<ForwardStep> steps;
  const Outcome forward = sweep_forward(run, Kt, B * diagonal(sizes.cwiseInverse()), depth, steps);
  if (!forward.converged()) return {forward};

  const ClosedLoop loop(run.open_loop, B, Kt);
  Tall XW(B.rows(), B.cols());
  for (; !steps.empty(); steps.pop_back()) {
    if (!backward_step(*run.equation.pencil, loop, G, steps.back(), depth, XW)) return {singular_solves()};
    run.poll();
  }
  return {forward, XW * diagonal(sizes)};
}

}  // namespace ldlcare
