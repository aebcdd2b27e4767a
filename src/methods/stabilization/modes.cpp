#include "methods/stabilization/modes.hpp"

#include "methods/adi/step.hpp"

namespace ldlcare {
namespace {

/// How far to shift modes on the axis: a step that is modest for the modes and plain beside rounding.
double axis_shift(const Context& context, const Modes& modes) {
  return std::max(0.1 * norm2(modes.H), 1e-5 * context.open_loop.frequency_scale());
}

}  // namespace

std::optional<Failure> move_modes(Context& context, const Modes& modes, Iterate& x) {
  const Equation& equation = context.equation;
  if (modes.unreachable) return Failure{Cause::unreachable_mode, *modes.unreachable};
  const Small H = modes.H + (modes.on_axis ? axis_shift(context, modes) : 0) * identity(modes.H.rows());
  const Small BtU = inner(equation.B, modes.U);
  const Small UtB = BtU.transpose();
  const Small definite_weight = unsigned_inverse(equation);
  const Small definite = solve_lyapunov(H, UtB * definite_weight * BtU);

  std::optional<StepFactors> factors;
  if (!x.is_bare_feedback)
    factors = factor_inverse(context.comm(), solve_lyapunov(H, UtB * equation.R_inverse * BtU), definite);
  const bool keeps_X = factors.has_value();
  if (!keeps_X) factors = factor_inverse(context.comm(), definite, definite);
  if (!factors) return Failure{Cause::faintly_reached_mode, modes.eigenvalues.front()};

  const Small Y_inverse = factors->C * diagonal(factors->d) * factors->C.transpose();
  const Tall EtU = equation.pencil->Et_times(modes.U);
  if (keeps_X) {
    // With the defect F = (A − BK)ᵀU − EᵀU H, the residual grows by F Y⁻¹ UᵀE and its transpose.
    Tall defect = ClosedLoop(context.open_loop, equation.B, x.Kt).transposed_times(modes.U);
    defect.add_product(EtU, -H);
    const Index k = H.rows();
    Small cross = Small::Zero(2 * k, 2 * k);
    cross.topRightCorner(k, k) = Y_inverse;
    cross.bottomLeftCorner(k, k) = Y_inverse;
    x.residual =
        compress(side_by_side({x.residual.L, defect, EtU}), block_diagonal(diagonal(x.residual.d), cross));
    x.X.add(modes.U, BtU, factors->C, factors->d);
  }
  x.is_bare_feedback = !keeps_X;
  x.Kt.add_product(EtU, Y_inverse * UtB * (keeps_X ? equation.R_inverse : definite_weight));
  context.rescale(x.Kt);

  return std::nullopt;
}

}  // namespace ldlcare
