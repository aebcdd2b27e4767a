// Finds the smallest γ of the rail's H∞ state feedback by bisection. One Solver serves all trials, so
// they share its factorizations.

#include <slepcsys.h>

#include <ldlcare/models.hpp>
#include <ldlcare/solver.hpp>

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  double too_small = 0;
  double attained = 2;
  {
    ldlcare::Problem problem = ldlcare::make_model(PETSC_COMM_WORLD, "rail", 1, ldlcare::Form::hinf);
    ldlcare::Solver solver({.tolerance = 1e-8});
    while (attained - too_small > 0.01 * attained) {
      problem.gamma = (too_small + attained) / 2;
      const ldlcare::Solution solution = solver.solve(problem);
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "gamma = %.5f: %s, %d new factorizations\n", problem.gamma,
                            to_string(solution.reason).c_str(), solution.work.factorizations));
      // A solve of hinf converges only if its feedback attains γ. A failure that is not certain says nothing.
      if (!solution.converged() && !solution.is_unsolvable) break;
      (solution.converged() ? attained : too_small) = problem.gamma;
    }
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "the smallest gamma lies in (%.5f, %.5f]\n", too_small, attained));
  PetscCall(SlepcFinalize());
  return too_small > 0 && attained < 2 ? 0 : 1;
}
