// LQR for a heated rod, from a program's own PETSc matrices, on every second rank.

#include <slepcsys.h>

#include <ldlcare/solver.hpp>

static PetscErrorCode control_rod(MPI_Comm comm, PetscInt n) {
  ldlcare::Problem problem;  // E, Q and R are identities
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, nullptr, 2, nullptr, problem.A.put()));
  PetscCall(MatCreateDense(comm, PETSC_DECIDE, PETSC_DECIDE, n, 1, nullptr, problem.B.put()));
  PetscCall(MatCreateDense(comm, PETSC_DECIDE, PETSC_DECIDE, 1, n, nullptr, problem.C.put()));
  PetscCall(MatGetOwnershipRange(problem.A, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, n); ++j)
      PetscCall(MatSetValue(problem.A, i, j, i == j ? -2.0 : 1.0, INSERT_VALUES));
    PetscCall(MatSetValue(problem.B, i, 0, i == 0 ? 1.0 : 0.0, INSERT_VALUES));  // heat one end
    PetscCall(MatSetValue(problem.C, 0, i, i == 9 ? 1.0 : 0.0, INSERT_VALUES));  // watch a point near it
  }
  for (Mat matrix : {problem.A, problem.B, problem.C}) {
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }

  const ldlcare::Solution solution = ldlcare::Solver().solve(problem);  // u = −K x
  PetscCheck(solution.converged(), comm, PETSC_ERR_NOT_CONVERGED, "%s", solution.message.c_str());
  return PetscPrintf(comm, "res1 = %.1e, trace(B'XB) = %.6f\n", solution.residuals.res1, solution.trace_BXB);
}

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  int rank = 0;
  MPI_Comm half = MPI_COMM_NULL;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, rank, &half));
  if (rank % 2 == 0) PetscCall(control_rod(half, 5000));
  PetscCallMPI(MPI_Comm_free(&half));
  return SlepcFinalize();
}
