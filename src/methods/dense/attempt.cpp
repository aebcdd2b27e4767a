#include "methods/dense/attempt.hpp"

#include "assess/dense/margin.hpp"
#include "linalg/dense/factorizations.hpp"
#include "petsc/text.hpp"

namespace ldlcare::dense {
namespace {

/// What it means that the stable subspace of the Hamiltonian is not the range of any [I; XE].
Outcome unbounded_solution(const Balanced& equation) {
  const std::string cause =
      "X is unbounded to working precision, as the stable subspace of the Hamiltonian is not a graph";
  if (equation.form == Form::hinf)
    return {Reason::diverged_gamma_too_small,
            "gamma = " + text(equation.gamma, 8) + " is too small: " + cause + "; raise gamma"};
  return {
      Reason::diverged_not_stabilizing,
      cause + "; B barely reaches an unstable mode, or the positive and negative parts of R cancel on it"};
}

double estimated_error(const Balanced& equation, const Refined& refined) {
  if (refined.increment.size() == 0) return std::numeric_limits<double>::quiet_NaN();
  Vector states = equation.right.cwiseInverse();
  if (equation.user_scales.size() > 0) states.array() *= equation.user_scales.array();
  const Small Et = states.asDiagonal() * equation.E.transpose();
  const auto relative = [](const Small& change, const Small& whole) {
    return change.isZero(0) ? 0 : change.blueNorm() / whole.blueNorm();
  };
  const Small Et_change = Et * refined.increment;
  const Small Kt_change = Small(Et_change * equation.B) * equation.R_inverse * equation.input.asDiagonal();
  return std::max({epsilon,
                   relative(Et_change * Et.transpose(), Small(Et * refined.iterate.X) * Et.transpose()),
                   relative(Kt_change, scaled(states, refined.iterate.Kt, equation.input))});
}

}  // namespace

Outcome too_near_axis(Complex eigenvalue) {
  return {Reason::diverged_not_stabilizing,
          "the closed-loop eigenvalue " + text(eigenvalue) +
              " is not stable by more than the effect of rounding; the equation is at or near one without a "
              "stabilizing solution, so check that B reaches and C sees this mode"};
}

Outcome check_loop(const Balanced& equation, const Small& Kt, const SchurForm& loop) {
  if (!(loop.abscissa() < 0))
    return {Reason::diverged_not_stabilizing, "the closed loop has the eigenvalue " +
                                                  text(loop.values()(loop.rightmost())) +
                                                  ", which is not stable; try another -care_type"};
  if (const auto doubtful = without_margin(loop, loop_shares(equation, Kt, loop)))
    return too_near_axis(*doubtful);
  return {Reason::converged_tolerance, "all closed-loop eigenvalues are stable"};
}

std::optional<Complex> critical_eigenvalue(const Balanced& equation, const Approximation& iterate,
                                           const SchurForm& loop, double residual_limit) {
  if (equation.B.cols() == 0) return std::nullopt;
  const HamiltonianShares parts = hamiltonian_shares(equation, iterate, loop);
  return without_margin(loop, parts.residual / residual_limit + parts.data);
}

bool Attempts::succeeds(const Balanced& equation, const std::optional<Small>& start) {
  if (!start) return false;
  if (!start->allFinite()) {
    result_.outcome = unbounded_solution(equation);
    return false;
  }
  const RelativeResidual res1(equation);
  result_.history.clear();
  const Refined refined =
      refine(equation, *start, max_steps_, [&](const Approximation& iterate, double step_size) {
        const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
        result_.history.push_back({res1(iterate), elapsed.count(), 0, step_size});
      });
  result_.X = scaled(equation.left, refined.iterate.X, equation.left);
  result_.abscissa = refined.loop.abscissa();
  result_.error = estimated_error(equation, refined);
  result_.outcome = judge(equation, refined);
  if (!result_.outcome.converged() && start->blueNorm() > 1e-4 / epsilon)
    result_.outcome = unbounded_solution(equation);
  return result_.outcome.converged();
}

Outcome Attempts::judge(const Balanced& equation, const Refined& refined) const {
  const Approximation& iterate = refined.iterate;
  if (Outcome loop = check_loop(equation, iterate.Kt, refined.loop); !loop.converged()) return loop;
  const double residual = result_.history.back().residual;
  const bool reached = residual <= tolerance_;
  const std::string found = "res1 = " + text(residual, 2);
  if (!reached && refined.ran_out_of_steps)
    return {Reason::diverged_iterations, "Newton refinement ended at " + found + "; raise -care_max_it"};
  if (const auto critical = critical_eigenvalue(equation, iterate, refined.loop, 1.0 / 32))
    return too_near_axis(*critical);
  if (!(refined.correction <= 1e-3) && !refined.ran_out_of_steps)
    return {Reason::diverged_stagnation, "X is still uncertain by a relative " + text(refined.correction, 2) +
                                             "; the equation is too ill-conditioned for double precision"};
  if (reached) return {Reason::converged_tolerance, found + " meets the tolerance"};
  if (iterate.is_at_rounding_level())
    return {Reason::converged_rounding_level,
            found + " is above the tolerance, but at the rounding level of the equation's terms"};
  return {Reason::diverged_stagnation, "Newton refinement stalled at " + found + "; try another -care_type"};
}

}  // namespace ldlcare::dense
