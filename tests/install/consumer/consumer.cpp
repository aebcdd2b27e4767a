// A separate project that uses the installed library.
#include <slepcsys.h>

#include <cmath>
#include <iostream>
#include <ldlcare/models.hpp>
#include <ldlcare/solver.hpp>

namespace {

bool solves_the_rail() {
  const ldlcare::Problem rail = ldlcare::make_model(PETSC_COMM_WORLD, "rail", 1, ldlcare::Form::lqr);
  const ldlcare::Solution solution = ldlcare::Solver().solve(rail);
  std::cout << "ldlcare " << ldlcare::version() << ": " << solution.message << '\n';
  return solution.converged() && std::abs(solution.trace_BXB / 1.12807410e-05 - 1) < 1e-6;
}

}  // namespace

int main(int argc, char** argv) {
  if (SlepcInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  const bool solved = solves_the_rail();
  return SlepcFinalize() == 0 && solved ? 0 : 1;
}
