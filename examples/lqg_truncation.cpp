// LQG balanced truncation: a model of the rail with 6 states, whose controller stabilizes the full rail.

#include <slepcsys.h>

#include <ldlcare/models.hpp>
#include <ldlcare/reduction.hpp>

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  bool converged = false;
  {
    const ldlcare::Problem rail = ldlcare::make_model(PETSC_COMM_WORLD, "rail", 2, ldlcare::Form::lqg);
    const ldlcare::ReducedModel small = ldlcare::reduce(rail, {.order = 6});  // small.A, .B, .C and .D
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", ldlcare::summary(small).c_str()));
    converged = small.converged();
  }
  PetscCall(SlepcFinalize());
  return converged ? 0 : 1;
}
