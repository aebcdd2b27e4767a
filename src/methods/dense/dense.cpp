#include "methods/dense/dense.hpp"

#include <cmath>

#include "assess/dense/diagnosis.hpp"
#include "linalg/dense/factorizations.hpp"
#include "methods/dense/attempt.hpp"
#include "methods/dense/subspace.hpp"

namespace ldlcare {
namespace {

using dense::Attempts;
using dense::Balanced;
using Starter = std::optional<Small> (*)(const Balanced&);

constexpr int default_refinement_steps = 50;
/// Up to this n, further attempts are so cheap that they are made even against a diagnosis.
constexpr Index always_retry_size = 150;

Starter fastest_starter(const Balanced& equation, Method method) {
  if (method == Method::sign) return dense::start_by_sign;
  const bool may_invert =
      dense::Lu(equation.E).is_well_conditioned() && dense::Lu(equation.R).is_well_conditioned();
  return may_invert ? dense::start_by_schur : dense::start_by_qz;
}

/// Rescales the states in which X came out large, for that is what spoils its subspace.
bool succeeds_rescaled(Attempts& attempts, Balanced equation, Starter starter, std::optional<Small> start) {
  for (int round = 0; round < 3 && start && start->allFinite(); ++round) {
    const Vector sizes = dense::column_dots(equation.E, *start * equation.E).cwiseAbs();
    if (sizes.maxCoeff() < 1e3) return false;
    const auto shrink = [](double size) { return 1 / power_of_two(std::sqrt(std::max(size, 1.0))); };
    equation = dense::rescale(equation, sizes.unaryExpr(shrink));
    start = starter(equation);
    if (attempts.succeeds(equation, start)) return true;
  }
  return false;
}

/// A small extra weight on all states draws the eigenvalues of the Hamiltonian away from the axis. Newton's
/// method then takes it back, which resolves modes that C sees only faintly.
std::optional<Small> regularized_start(Balanced equation, Starter starter, double weight) {
  const double size = dense::hamiltonian(equation).cwiseAbs().maxCoeff();
  equation.CQC.high.diagonal().array() += std::copysign(weight * size, equation.R.trace());
  return starter(equation);
}

bool succeeds_on_retry(Attempts& attempts, const Balanced& equation, Starter starter,
                       const std::optional<Small>& first_start) {
  if (succeeds_rescaled(attempts, equation, starter, first_start)) return true;
  for (const double weight : {1e-10, 1e-4})
    if (attempts.succeeds(equation, regularized_start(equation, starter, weight))) return true;
  const Balanced by_reach = dense::rescale(equation, dense::reach_scales(equation));
  if (by_reach.right != equation.right) {
    const std::optional<Small> start = starter(by_reach);
    if (attempts.succeeds(by_reach, start) || succeeds_rescaled(attempts, by_reach, starter, start))
      return true;
  }
  if (starter != dense::start_by_schur) return false;
  // With a high gain, forming BR⁻¹Bᵀ has already lost the slow modes.
  const std::optional<Small> start = dense::start_by_qz(equation);
  return attempts.succeeds(equation, start) ||
         succeeds_rescaled(attempts, equation, dense::start_by_qz, start);
}

/// The X whose cost is that of the feedback K: one Newton–Kleinman step.
Small cost_of_feedback(const Balanced& equation, const Small& Kt, const dense::SchurForm& loop) {
  const Small cross = Small(Kt * equation.R - 2 * equation.S) * Kt.transpose();
  return loop.solve_lyapunov(symmetric_part(equation.CQC.high + cross));
}

}  // namespace

DenseSolution solve_dense(const DenseEquation& equation, Method method, double tolerance, int max_steps) {
  const Index n = equation.A.rows();
  const Balanced balanced = dense::balance(equation);
  Attempts attempts(tolerance, max_steps > 0 ? max_steps : default_refinement_steps);
  const bool has_inputs = equation.B.cols() > 0;
  if ((!has_inputs || dense::RelativeResidual(balanced).constant_term_is_zero()) &&
      attempts.succeeds(balanced, Small(Small::Zero(n, n))))
    return attempts.result();

  const Starter starter = fastest_starter(balanced, method);
  const std::optional<Small> start = has_inputs ? starter(balanced) : std::nullopt;
  if (attempts.succeeds(balanced, start)) return attempts.result();

  DenseSolution failure = attempts.result();
  const Outcome obstacle = dense::find_obstacle(balanced);
  if (obstacle.is_final()) failure.outcome = obstacle;
  const bool retry = has_inputs && (n <= always_retry_size || !obstacle.is_final());
  return retry && succeeds_on_retry(attempts, balanced, starter, start) ? attempts.result() : failure;
}

DenseVerdict judge_closed_loop(const DenseEquation& equation, const Small& Kt) {
  const Balanced balanced = dense::balance(equation);
  const Small feedback = dense::scaled(balanced.right, Kt, balanced.input.cwiseInverse());
  const dense::SchurForm loop(dense::closed_loop(balanced, feedback), balanced.E);
  DenseVerdict verdict{dense::check_loop(balanced, feedback, loop), loop.abscissa()};
  if (!verdict.outcome.converged()) {
    if (const Outcome cause = diagnose_dense(equation); cause.is_final()) verdict.outcome = cause;
    return verdict;
  }
  // The margin is plain if one more Newton step hardly uses any of it.
  const Small X = cost_of_feedback(balanced, feedback, loop);
  if (!dense::critical_eigenvalue(balanced, dense::evaluate(balanced, X), loop, 1e-4)) return verdict;
  // Otherwise the loop may be creeping toward the axis, and only the limit can tell.
  Attempts limit(0, default_refinement_steps);
  if (limit.succeeds(balanced, X)) return verdict;
  const Outcome direct = solve_dense(equation, Method::schur, 0, 0).outcome;
  if (direct.converged()) return verdict;
  verdict.outcome = direct.is_final() ? direct : dense::too_near_axis(loop.values()(loop.rightmost()));
  return verdict;
}

Outcome diagnose_dense(const DenseEquation& equation) {
  // Only a solution can clear an equation that is badly scaled, so a suspicion is put to that test.
  if (!dense::find_obstacle(dense::balance(equation)).is_final()) return {};
  const Outcome outcome = solve_dense(equation, Method::schur, 0, 0).outcome;
  return outcome.is_final() ? outcome : Outcome{};
}

bool is_clear_of_axis(const DenseEquation& equation) {
  const Balanced balanced = dense::balance(equation);
  const Small Kt = balanced.S * balanced.R_inverse;
  const dense::SchurForm loop(dense::closed_loop(balanced, Kt), balanced.E);
  // Rounding can leave an eigenvalue that was meant to be on the axis this far from it.
  const double width = 1e-6 * loop.values().cwiseAbs().maxCoeff();
  return (loop.values().real().cwiseAbs().array() > width).all() &&
         (dense::loop_shares(balanced, Kt, loop).array().abs() < 1e-3).all();
}

}  // namespace ldlcare
