#include "system/pencil/pencil.hpp"

#include "linalg/accurate_product.hpp"
#include "linalg/aij.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/pencil/projector.hpp"
#include "system/pencil/properties.hpp"
#include "system/pencil/second_order.hpp"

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

Pencil::Pencil(Matrix A, Matrix E, Given given) : holds_users_transposes_(given == Given::plain) {
  const Event event("CAREPencil");
  if (E == nullptr) E = aij_identity(rows_of(A));
  second_order_ = SecondOrder::recognize(A, E);
  const StoredTranspose a = stored_transpose(std::move(A), given);
  At_ = a.matrix;
  rows_ = rows_of(At_);
  A_is_symmetric_ = a.symmetric;
  A_size_ = a.norm;

  const StoredTranspose e = stored_transpose(std::move(E), given);
  Et_ = e.matrix;
  E_is_symmetric_ = e.symmetric;
  E_size_ = e.norm;
  E_is_identity_ = !any_rank(comm(), (e.sums.diagonal.array() != 1 || e.sums.others.array() != 0).any());

  const Regularity regularity = second_order_ ? second_order_->regularity_of_E(e.symmetric, e.sums)
                                              : regularity_of(Et_, e.sums, e.symmetric);
  E_is_definite_ = regularity == Regularity::definite;
  if (regularity == Regularity::singular) projector_ = std::make_unique<Projector>(At_, Et_);
}

Pencil::~Pencil() = default;

std::shared_ptr<const Pencil> Pencil::transposed() const {
  std::shared_ptr<Pencil> other(new Pencil);
  const StoredTranspose a = stored_transpose(At_, Given::plain);
  const StoredTranspose e = stored_transpose(Et_, Given::plain);
  other->At_ = a.matrix;
  other->Et_ = e.matrix;
  other->rows_ = rows_of(a.matrix);
  other->E_is_identity_ = E_is_identity_;
  other->A_is_symmetric_ = A_is_symmetric_;
  other->E_is_symmetric_ = E_is_symmetric_;
  other->E_is_definite_ = E_is_definite_;
  other->A_size_ = a.norm;
  other->E_size_ = e.norm;
  other->holds_users_transposes_ = !holds_users_transposes_;
  other->second_order_ = second_order_;
  if (projector_) other->projector_ = std::make_unique<Projector>(a.matrix, e.matrix);
  return other;
}

const Border* Pencil::border() const {
  return second_order_ && second_order_->border() ? &*second_order_->border() : nullptr;
}

MatrixPolynomial Pencil::polynomial() const {
  if (second_order_) return second_order_->polynomial(holds_users_transposes_);
  return {{At_, Et_}, {-1, -1}, is_symmetric()};
}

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

void Pencil::restore_algebraic_rows(Tall& L) const {
  if (!projector_ || L.cols() == 0) return;
  const Tall excess = projector_->infinite_preimage(multiply_accurately(At_, L));
  L.local() -= zero_column_mask(Et_).asDiagonal() * excess.local();
}

Small Pencil::feedthrough(const Tall& B, const Tall& Ct) const {
  if (projector_) return projector_->feedthrough(B, Ct);
  return Small::Zero(Ct.cols(), B.cols());
}

}  // namespace ldlcare
