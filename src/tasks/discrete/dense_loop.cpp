#include "tasks/discrete/dense_loop.hpp"

#include "linalg/convert.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// A − BK and E
std::pair<Small, Small> dense_loop(const GeneralForm& equation, const Tall& Kt) {
  const Tall unit = distribute(equation.rows(), identity(equation.rows().global));
  return {replicate(equation.times(equation.A, unit)) - replicate(equation.B) * replicate(Kt).transpose(),
          replicate(equation.times(equation.E, unit))};
}

}  // namespace

double spectral_radius(const GeneralForm& equation, const Tall& Kt) {
  const auto [loop, E] = dense_loop(equation, Kt);
  // Unlike the QZ algorithm, these two undo the units of the states first.
  return agreed(equation.comm(),
                eigenpairs(solve(E, loop)).values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>());
}

Solution after_newton_step(const GeneralForm& equation, const DiscreteResidual& residual, Solution solution) {
  const Tall unit = distribute(equation.rows(), identity(equation.rows().global));
  const auto [loop, E] = dense_loop(equation, residual.Kt());
  // loopᵀΔ loop − EᵀΔE = −Ric(X) is MᵀY + YM = −Ric(X), with M = N⁻¹(loop − E), Y = NᵀΔN / 2 and N = loop +
  // E.
  const Small N_inverse = inverse(loop + E);
  const Small Y = solve_lyapunov(N_inverse * (loop - E), -symmetric_part(replicate(residual.times(unit))));
  const Small L = to_small(solution.L);
  Small X =
      symmetric_part(L * to_small(solution.D) * L.transpose() + 2 * N_inverse.transpose() * Y * N_inverse);
  broadcast(equation.comm(), X);
  solution.L = Tall(unit).release();
  solution.D = to_mat(X);
  return solution;
}

}  // namespace ldlcare
