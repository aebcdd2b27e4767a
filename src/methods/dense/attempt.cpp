#include "methods/dense/attempt.hpp"

#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {

bool Attempts::succeeds(const Balanced& equation, const std::optional<Small>& start) {
  if (!start) return false;
  // The stable subspace of the Hamiltonian is not the range of any [I; XE].
  const Failure unbounded{equation.form == Form::hinf ? Cause::infinite_game_value
                                                      : Cause::unbounded_solution};
  if (!start->allFinite()) {
    result_.failure = unbounded;
    return false;
  }
  const RelativeResidual res1(equation);
  result_.history.clear();
  const Refined refined =
      newton_steps(equation, *start, most_steps_, judge_.is_at_rounding_level,
                   [&](const Approximation& iterate, double step_size) {
                     const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - began_;
                     result_.history.push_back({res1(iterate), elapsed.count(), 0, step_size});
                   });
  result_.X = scaled(equation.left, refined.iterate.X, equation.left);
  result_.eigenvalues.assign(refined.loop.values().begin(), refined.loop.values().end());
  result_.failure = judge_.reject(equation, refined, result_.history.back().residual);
  if (result_.failure && start->blueNorm() > 1e-4 / epsilon) result_.failure = unbounded;
  return !result_.failure;
}

}  // namespace ldlcare::dense
