#include "driver/stabilize.hpp"

#include "methods/adi/step.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// Each round moves at least one eigenvalue, and mostly all but the further copies of multiple ones.
constexpr int most_rounds = 200;

/// How far to shift modes on the axis: a step that is modest for the modes and plain beside rounding.
double axis_shift(const Run& run, const Modes& modes) {
  return std::max(0.1 * norm2(modes.H), 1e-5 * run.open_loop.frequency_scale());
}

}  // namespace

std::optional<Outcome> move_modes(Run& run, const Modes& modes, Iterate& x) {
  const Equation& equation = run.equation;
  if (modes.unreachable) return unreachable(*modes.unreachable);
  const Small H = modes.H + (modes.on_axis ? axis_shift(run, modes) : 0) * identity(modes.H.rows());
  const Small BtU = inner(equation.B, modes.U);
  const Small UtB = BtU.transpose();
  const Small definite_weight = unsigned_inverse(equation);
  const Small definite = solve_lyapunov(H, UtB * definite_weight * BtU);

  std::optional<StepFactors> factors;
  if (!x.is_bare_feedback)
    factors = factor_inverse(run.comm(), solve_lyapunov(H, UtB * equation.R_inverse * BtU), definite);
  const bool keeps_X = factors.has_value();
  if (!keeps_X) factors = factor_inverse(run.comm(), definite, definite);
  if (!factors)
    return Outcome{Reason::diverged_breakdown,
                   (equation.dual ? "C hardly sees" : "B hardly reaches") +
                       (" the unstable eigenvalue " + text(modes.eigenvalues.front())) +
                       " and its neighbours; add " +
                       (equation.dual ? "a sensor that sees them" : "an input that acts on them"),
                   modes.eigenvalues.front()};

  const Small Y_inverse = factors->C * diagonal(factors->d) * factors->C.transpose();
  const Tall EtU = equation.pencil->Et_times(modes.U);
  if (keeps_X) {
    // With the defect F = (A − BK)ᵀU − EᵀU H, the residual grows by F Y⁻¹ UᵀE and its transpose.
    Tall defect = ClosedLoop(run.open_loop, equation.B, x.Kt).transposed_times(modes.U);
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
  run.rescale(x.Kt);
  std::vector<Complex>& moved = run.record.stability.moved;
  moved.insert(moved.end(), modes.eigenvalues.begin(), modes.eigenvalues.end());
  return std::nullopt;
}

Outcome stabilize(Run& run, Iterate& x, AxisModes axis_modes) {
  for (int round = 0; round < most_rounds; ++round) {
    const Finding finding = examine_closed_loop(run, x.Kt);
    if (finding.stable) return {Reason::converged_tolerance};
    if (!finding.modes) break;
    if (finding.modes->on_axis && axis_modes == AxisModes::leave) {
      const std::optional<Complex> eigenvalue = finding.modes->unreachable;
      return eigenvalue ? unreachable(*eigenvalue) : Outcome{};
    }
    if (const std::optional<Outcome> failure = move_modes(run, *finding.modes, x)) return *failure;
  }
  return stability_unknown();
}

Outcome stability_unknown() {
  return {Reason::diverged_not_stabilizing,
          "the closed loop could be shown neither stable nor unstable; raise -care_adi_max_it or "
          "-care_stabilize_eps_max_it or, if it is stable by other reasons, pass -care_stabilize 0"};
}

}  // namespace ldlcare
