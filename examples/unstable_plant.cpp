// Stabilizes a plant with three unstable eigenvalues, and simulates it without and with the feedback.

#include <petscksp.h>
#include <slepcsys.h>

#include <ldlcare/models.hpp>
#include <ldlcare/solver.hpp>

/// ‖x(1)‖ / ‖x(0)‖ for x′ = Ax − gain · BKx, by Euler's method, implicit in A.
static PetscErrorCode simulate(const ldlcare::Problem& plant, Mat K, double gain, double* growth) {
  constexpr int steps = 1000;
  constexpr double dt = 1.0 / steps;
  ldlcare::Matrix M;
  KSP ksp = nullptr;
  Vec x = nullptr;
  Vec u = nullptr;
  Vec rhs = nullptr;
  PetscCall(MatDuplicate(plant.A, MAT_COPY_VALUES, M.put()));
  PetscCall(MatScale(M, -dt));
  PetscCall(MatShift(M, 1));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, M, M));
  PetscCall(MatCreateVecs(plant.B, &u, &x));
  PetscCall(VecDuplicate(x, &rhs));
  PetscCall(VecSet(x, 1));
  PetscCall(VecNormalize(x, nullptr));
  for (int step = 0; step < steps; ++step) {
    PetscCall(MatMult(K, x, u));
    PetscCall(VecScale(u, -gain * dt));
    PetscCall(MatMultAdd(plant.B, u, x, rhs));
    PetscCall(KSPSolve(ksp, rhs, x));  // (I − dt A) x⁺ = x + dt B u
  }
  PetscCall(VecNorm(x, NORM_2, growth));
  for (Vec* vector : {&x, &u, &rhs}) PetscCall(VecDestroy(vector));
  return KSPDestroy(&ksp);
}

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  double open_loop = 0;
  double closed_loop = 0;
  {
    const ldlcare::Problem plant = ldlcare::make_model(PETSC_COMM_WORLD, "unstable", 30, ldlcare::Form::lqr);
    const ldlcare::Solution solution = ldlcare::Solver().solve(plant);
    PetscCheck(solution.converged(), PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s",
               solution.message.c_str());
    PetscCall(simulate(plant, solution.K, 0, &open_loop));
    PetscCall(simulate(plant, solution.K, 1, &closed_loop));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "|x(1)| / |x(0)|: open loop %.1e, closed loop %.1e\n", open_loop,
                        closed_loop));
  PetscCall(SlepcFinalize());
  return open_loop > 1e3 && closed_loop < 1e-3 ? 0 : 1;
}
