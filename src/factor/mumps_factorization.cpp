#include "factor/mumps_factorization.hpp"

#include "linalg/complex_block.hpp"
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

bool MumpsFactorization::factor(const ShiftedMatrices& matrices, Complex shift) {
  const Event event("CAREFactor");
  if (solver_ && parts_of(shift) == parts_of(shift_)) {
    matrices.refill(solver_->matrix(), shift);
  } else {
    solver_.reset();
    solver_.emplace(matrices.create(shift), kind_, prefix_, layout_->ordering());
    solver_->limit_memory(layout_->memory());
  }
  shift_ = shift;
  return solver_->factor();
}

Tall MumpsFactorization::solve_assembled(const Tall& rhs, bool transpose) const {
  Tall X = Tall::uninitialized(rhs.rows(), rhs.cols());
  if (!solver_->solve(rhs.view(), X.view(), transpose)) X.local().setConstant(std::nan(""));
  return X;
}

Tall MumpsFactorization::solve(Tall W, bool transpose) const {
  const Event event("CAREShiftSolve");
  W = layout_->from_group_rows(std::move(W));
  if (parts_of(shift_) == 1) {
    W = solve_assembled(W, transpose);
  } else {
    const Index k = W.cols() / 2;
    Tall interleaved = Tall::uninitialized(rows_of(solver_->matrix()), k);
    interleaved_part(interleaved, 0) = W.local().leftCols(k);
    interleaved_part(interleaved, 1) = -W.local().rightCols(k);  // as the second equation is negated
    interleaved = solve_assembled(interleaved, transpose);
    W.local().leftCols(k) = interleaved_part(interleaved, 0);
    W.local().rightCols(k) = interleaved_part(interleaved, 1);
  }
  return layout_->to_group_rows(std::move(W));
}

}  // namespace ldlcare
