#include "system/pencil/pencil.hpp"

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/pencil/aij.hpp"
#include "system/pencil/projector.hpp"
#include "system/pencil/properties.hpp"

namespace ldlcare {
namespace {

struct StoredTranspose {
  Matrix matrix;
  RowSums sums;
  bool symmetric = false;
  double norm = 0;
};

StoredTranspose stored_transpose(Matrix M, Pencil::Given given) {
  RowSums sums(M);
  const bool symmetric = acts_symmetric(M, sums);
  if (!symmetric && given == Pencil::Given::plain) {
    M = aij_transpose(M);
    sums = RowSums(M);
  }
  const double norm = max_over(rows_of(M).comm, sums.total().lpNorm<Eigen::Infinity>());
  return {std::move(M), std::move(sums), symmetric, norm};
}

}  // namespace

Pencil::Pencil(Matrix At, Matrix Et) : Pencil(std::move(At), std::move(Et), Given::transposed) {}

Pencil::Pencil(Matrix A, Matrix E, Given given) {
  const Event event("CAREPencil");
  const StoredTranspose a = stored_transpose(std::move(A), given);
  At_ = a.matrix;
  rows_ = rows_of(At_);
  A_is_symmetric_ = a.symmetric;
  A_size_ = a.norm;

  const StoredTranspose e = stored_transpose(E == nullptr ? aij_identity(rows_) : std::move(E), given);
  Et_ = e.matrix;
  E_is_symmetric_ = e.symmetric;
  E_size_ = e.norm;
  E_is_identity_ = !any_rank(comm(), (e.sums.diagonal.array() != 1 || e.sums.others.array() != 0).any());

  const Regularity regularity = regularity_of(Et_, e.sums, e.symmetric);
  E_is_definite_ = regularity == Regularity::definite;
  if (regularity == Regularity::singular) projector_ = std::make_unique<Projector>(At_, Et_);
}

Pencil::~Pencil() = default;

Tall Pencil::At_times(const Tall& V) const { return multiply(At_, V); }

Tall Pencil::Et_times(const Tall& V) const { return E_is_identity_ ? V : multiply(Et_, V); }

Tall Pencil::A_times(const Tall& V) const {
  return A_is_symmetric_ ? At_times(V) : multiply_transpose(At_, V);
}

Tall Pencil::E_times(const Tall& V) const {
  return E_is_symmetric_ ? Et_times(V) : multiply_transpose(Et_, V);
}

Index Pencil::finite_size() const { return projector_ ? projector_->finite_size() : rows_.global; }

void Pencil::project(Tall& W) const {
  if (projector_) projector_->project(W);
}

Small Pencil::feedthrough(const Tall& B, const Tall& Ct) const {
  if (projector_) return projector_->feedthrough(B, Ct);
  return Small::Zero(Ct.cols(), B.cols());
}

}  // namespace ldlcare
