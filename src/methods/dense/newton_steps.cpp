#include "methods/dense/newton_steps.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {
namespace {

/// ‖Δ‖ / ‖X + Δ‖, in the balanced or the user's coordinates, whichever is larger.
double relative_change(const Balanced& equation, const Small& X, const Small& increment) {
  if (increment.isZero(0)) return 0;
  const Small next = X + increment;
  const Vector& left = equation.left;
  return std::max(increment.blueNorm() / next.blueNorm(),
                  scaled(left, increment, left).blueNorm() / scaled(left, next, left).blueNorm());
}

/// The t in [1/16, 1] that minimizes ‖Ric(X + tΔ)‖ = ‖(1 − t) Ric(X) − t² EᵀΔB R⁻¹ BᵀΔE‖.
double line_search(const Balanced& equation, const Small& residual, const Small& increment) {
  const Small N = equation.E.transpose() * Small(increment * equation.B);
  const Small quadratic = Small(N * equation.R_inverse) * N.transpose();
  const auto size_at = [&](double t) { return Small((1 - t) * residual - t * t * quadratic).blueNorm(); };
  double best = 1;
  for (int sixteenths = 15; sixteenths > 0 && size_at(sixteenths / 16.0) < size_at(best); --sixteenths)
    best = sixteenths / 16.0;
  return best;
}

bool is_indefinite(const Small& R) {
  const Vector values = symmetric_eigen(R).values;
  return R.size() > 0 && values.minCoeff() < 0 && values.maxCoeff() > 0;
}

}  // namespace

Refined newton_steps(const Balanced& equation, Small X, int max_steps,
                     const RoundingTest& is_at_rounding_level,
                     const std::function<void(const Approximation&, double)>& on_step) {
  Approximation start = evaluate(equation, std::move(X));
  SchurForm first_loop(closed_loop(equation, start.Kt), equation.E);
  Refined state{std::move(start), std::move(first_loop), std::numeric_limits<double>::infinity()};
  Approximation& iterate = state.iterate;
  on_step(iterate, 1);
  // With a definite R full steps converge from any stabilizing start, even where they raise the residual.
  const bool needs_search = is_indefinite(equation.R);
  int unstable_steps = 0;
  for (; state.steps < max_steps; ++state.steps) {
    if (!(state.loop.abscissa() < 0) && ++unstable_steps > 3) return state;
    const Small increment = state.loop.solve_lyapunov(iterate.residual);
    const double change = relative_change(equation, iterate.X, increment);
    if (!std::isfinite(change)) return state;

    const double contraction = change / std::exchange(state.correction, change);
    const bool at_rounding_level = is_at_rounding_level(iterate);
    if (change == 0 || (at_rounding_level && contraction > 0.95)) return state;

    const double t =
        needs_search && !at_rounding_level ? line_search(equation, iterate.residual, increment) : 1;
    iterate = evaluate(equation, iterate.X + t * increment);
    on_step(iterate, t);
    // The old Schur form serves for as long as the corrections are small and shrink fast.
    if (equation.B.cols() > 0 && (change > 1e-9 || contraction > 0.01))
      state.loop = SchurForm(closed_loop(equation, iterate.Kt), equation.E);
    if (change <= 2 * epsilon) return state;
  }
  state.ran_out_of_steps = true;
  return state;
}

}  // namespace ldlcare::dense
