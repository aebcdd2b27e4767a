#include "system/direct_solver.hpp"

#include <string_view>

#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// Null if the options chose another solver.
Mat mumps_factor_of(PC pc) {
  MatSolverType type = nullptr;
  check(PCFactorGetMatSolverType(pc, &type));
  Mat factor = nullptr;
  if (type != nullptr && std::string_view(type) == MATSOLVERMUMPS) {
    check(PCFactorSetUpMatSolverType(pc));
    check(PCFactorGetMatrix(pc, &factor));
  }
  return factor;
}

}  // namespace

DirectSolver::DirectSolver(Matrix M, Kind kind) : M_(std::move(M)), kind_(kind) {
  // The zero block of a saddle-point matrix delays pivots, which MUMPS's estimate does not foresee.
  for (const int spare_percent : {50, 400, 3200, 25600}) {
    const PCFailedReason reason = factor(spare_percent);
    factored_ = reason == PC_NOERROR;
    if (reason != PC_FACTOR_OUTMEMORY) return;
  }
  throw ResourceError("out of memory in the factorization that examines E");
}

PCFailedReason DirectSolver::factor(int spare_percent) {
  MPI_Comm comm = rows_of(M_).comm;
  check(KSPCreate(comm, ksp_.put()));
  check(KSPSetOptionsPrefix(ksp_, "care_projector_"));
  check(KSPSetOperators(ksp_, M_, M_));
  check(KSPSetType(ksp_, KSPPREONLY));
  PC pc = preconditioner();
  check(PCSetType(pc, kind_ == Kind::lu ? PCLU : PCCHOLESKY));
  check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  check(KSPSetFromOptions(ksp_));
  if (Mat mumps = mumps_factor_of(pc)) {
    check(MatMumpsSetIcntl(mumps, 7, 2));   // AMF, the quickest ordering
    check(MatMumpsSetIcntl(mumps, 13, 1));  // no ScaLAPACK at the root, whose pivots are not counted
    check(MatMumpsSetIcntl(mumps, 14, spare_percent));
  }
  check(KSPSetUp(ksp_));
  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(pc, &reason));
  if (any_rank(comm, reason == PC_FACTOR_OUTMEMORY)) return PC_FACTOR_OUTMEMORY;
  return any_rank(comm, reason != PC_NOERROR) ? PC_FACTOR_OTHER : PC_NOERROR;
}

PC DirectSolver::preconditioner() const {
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  return pc;
}

bool DirectSolver::is_invertible() const {
  if (!factored_) return false;
  // Refining the solution of M x = 0 shrinks x by ε times the condition number of the best scaling of M in
  // each step, but keeps a null vector. The first steps only wear off the scaling of the start.
  Tall X = random_tall(rows_of(M_), 4, 11);
  double shrinkage = 1;
  for (int step = 0; step < 3 && shrinkage > 0; ++step) {
    X.local() -= solve(multiply(M_, X)).local();
    shrinkage = agreed(X.comm(), column_norms(X).norm());
    X.local() /= shrinkage;
  }
  return shrinkage < 1e-3;
}

bool DirectSolver::has_positive_pivots() const {
  Mat mumps = mumps_factor_of(preconditioner());
  if (!factored_ || kind_ != Kind::ldlt || mumps == nullptr) return false;
  PetscInt negative = 0;
  check(MatMumpsGetInfog(mumps, 12, &negative));
  return negative == 0;
}

Tall DirectSolver::solve(const Tall& W) const {
  Tall X(W.rows(), W.cols());
  if (W.cols() > 0) check(KSPMatSolve(ksp_, W.view(), X.view()));
  return X;
}

}  // namespace ldlcare
