#include "system/shift_factor.hpp"

#include "petsc/event.hpp"

namespace ldlcare {
namespace {

using EveryOther = Eigen::Map<Small, 0, Eigen::Stride<Eigen::Dynamic, 2>>;

/// The real (0) or imaginary (1) rows of an interleaved block.
EveryOther interleaved_part(Tall& block, Index part) {
  Small& local = block.local();
  return {local.data() + (local.size() > 0 ? part : 0), local.rows() / 2, local.cols(), {local.rows(), 2}};
}

}  // namespace

ShiftFactor::ShiftFactor(const ShiftedMatrices& matrices, LinearSolver::Kind kind,
                         LinearSolver::Ordering ordering)
    : matrices_(matrices), kind_(kind), ordering_(ordering) {}

bool ShiftFactor::factor(Complex shift) {
  const Event event("CAREFactor");
  if (solver_ && parts_of(shift) == parts_of(shift_)) {
    matrices_.refill(solver_->matrix(), shift);
  } else {
    solver_.reset();
    solver_.emplace(matrices_.create(shift), kind_, "care_shift_", ordering_);
  }
  shift_ = shift;
  return solver_->factor();
}

Tall ShiftFactor::solve(Tall W, bool transpose) const {
  const Event event("CAREShiftSolve");
  const auto solve_assembled = [&](const Tall& rhs) {
    Tall X = Tall::uninitialized(rhs.rows(), rhs.cols());
    if (!solver_->solve(rhs.view(), X.view(), transpose)) X.local().setConstant(std::nan(""));
    return X;
  };
  // The assembled matrix is −M and, for a complex shift, also has its second equation negated.
  if (parts_of(shift_) == 1) {
    W.local() = -W.local();
    return solve_assembled(W);
  }
  const Index k = W.cols() / 2;
  Tall interleaved = Tall::uninitialized(rows_of(solver_->matrix()), k);
  interleaved_part(interleaved, 0) = -W.local().leftCols(k);
  interleaved_part(interleaved, 1) = W.local().rightCols(k);
  interleaved = solve_assembled(interleaved);
  W.local().leftCols(k) = interleaved_part(interleaved, 0);
  W.local().rightCols(k) = interleaved_part(interleaved, 1);
  return W;
}

}  // namespace ldlcare
