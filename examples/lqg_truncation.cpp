// LQG balanced truncation of the rail, by the square root method, from the control solution X = Z Zᵀ and
// the filter solution Y = U Uᵀ.

#include <slepcsvd.h>

#include <cmath>
#include <ldlcare/models.hpp>
#include <ldlcare/solver.hpp>

using ldlcare::Matrix;

/// Scales L, in place, to L D^½. RADI gives a diagonal D, which is positive for these weights.
static PetscErrorCode take_root(const ldlcare::Solution& solution) {
  PetscInt columns = 0;
  PetscCheck(solution.converged(), PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", solution.message.c_str());
  PetscCall(MatGetSize(solution.L, nullptr, &columns));
  for (PetscInt j = 0; j < columns; ++j) {
    double entry = 0;
    Vec column = nullptr;
    PetscCall(MatGetValue(solution.D, j, j, &entry));
    PetscCall(MatDenseGetColumnVec(solution.L, j, &column));
    PetscCall(VecScale(column, std::sqrt(PetscMax(entry, 0.0))));
    PetscCall(MatDenseRestoreColumnVec(solution.L, j, &column));
  }
  return PetscErrorCode{};
}

/// Wᵀ M V
static PetscErrorCode project(Mat W, Mat M, Mat V, Matrix& result) {
  Matrix MV;
  PetscCall(MatMatMult(M, V, MAT_INITIAL_MATRIX, 1.0, MV.put()));
  return MatTransposeMatMult(W, MV, MAT_INITIAL_MATRIX, 1.0, result.put());
}

/// Column j of `basis` ← factor · singular_vector / √σ
static PetscErrorCode set_column(Mat basis, PetscInt j, Mat factor, Vec singular_vector, double sigma) {
  Vec column = nullptr;
  PetscCall(MatDenseGetColumnVecWrite(basis, j, &column));
  PetscCall(MatMult(factor, singular_vector, column));
  PetscCall(VecScale(column, 1 / std::sqrt(sigma)));
  return MatDenseRestoreColumnVecWrite(basis, j, &column);
}

/// The bases W and V from the singular value decomposition of ZᵀEU, so that WᵀEV = I.
static PetscErrorCode balance(Mat Z, Mat E, Mat U, PetscInt order, Matrix& W, Matrix& V) {
  Matrix product;
  SVD svd = nullptr;
  Vec left = nullptr;
  Vec right = nullptr;
  PetscInt n = 0;
  PetscCall(project(Z, E, U, product));
  PetscCall(SVDCreate(PETSC_COMM_WORLD, &svd));
  PetscCall(SVDSetOperators(svd, product, nullptr));
  PetscCall(SVDSetType(svd, SVDLAPACK));
  PetscCall(SVDSolve(svd));
  PetscCall(MatCreateVecs(product, &right, &left));
  PetscCall(MatGetSize(E, &n, nullptr));
  for (Matrix* basis : {&W, &V})
    PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, order, nullptr, basis->put()));
  for (PetscInt j = 0; j < order; ++j) {
    double sigma = 0;
    PetscCall(SVDGetSingularTriplet(svd, j, &sigma, left, right));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "LQG characteristic value %.3e\n", sigma));
    PetscCall(set_column(W, j, Z, left, sigma));
    PetscCall(set_column(V, j, U, right, sigma));
  }
  for (Mat basis : {W, V}) {
    PetscCall(MatAssemblyBegin(basis, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(basis, MAT_FINAL_ASSEMBLY));
  }
  for (Vec* vector : {&left, &right}) PetscCall(VecDestroy(vector));
  return SVDDestroy(&svd);
}

int main(int argc, char** argv) {
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  double error = 0;
  {
    ldlcare::Problem rail = ldlcare::make_model(PETSC_COMM_WORLD, "rail", 2, ldlcare::Form::lqr);
    rail.Q = rail.R = Matrix();  // identities, in either equation
    ldlcare::Solver solver({.method = ldlcare::Method::radi});
    const ldlcare::Solution control = solver.solve(rail);
    rail.dual = true;
    const ldlcare::Solution filter = solver.solve(rail);
    PetscCall(take_root(control));
    PetscCall(take_root(filter));

    Matrix W;
    Matrix V;
    Matrix reduced_A;  // the reduced model is WᵀAV, WᵀB and CV
    Matrix reduced_E;
    PetscCall(balance(control.L, rail.E, filter.L, 6, W, V));
    PetscCall(project(W, rail.A, V, reduced_A));
    PetscCall(project(W, rail.E, V, reduced_E));
    PetscCall(MatView(reduced_A, PETSC_VIEWER_STDOUT_WORLD));
    PetscCall(MatShift(reduced_E, -1));
    PetscCall(MatNorm(reduced_E, NORM_FROBENIUS, &error));
  }
  PetscCall(SlepcFinalize());
  return error < 1e-8 ? 0 : 1;
}
