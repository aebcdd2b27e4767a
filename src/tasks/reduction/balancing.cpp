#include "tasks/reduction/balancing.hpp"

#include "linalg/convert.hpp"
#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// The eigenvectors of the eigenvalues above `floor`, times those to the given power.
Small leading_vectors(const SymmetricEigen& eigen, double floor, double power) {
  const Index count = (eigen.values.array() > floor).count();
  return eigen.vectors.rightCols(count) * diagonal(eigen.values.tail(count).array().pow(power));
}

Tall times_or_same(Mat E, Tall V) { return E == nullptr ? std::move(V) : multiply(E, V); }

}  // namespace

GramianRoot::GramianRoot(const Rows& rows, const Solution& solution) : L_(rows, solution.L) {
  if (L_.cols() > 0) take_root(to_small(solution.D));
  broadcast(rows.comm, root_);
  broadcast(rows.comm, is_semidefinite_);
}

void GramianRoot::take_root(const Small& D) {
  if (agreed(L_.rows().comm, D.isDiagonal(0) && D.diagonal().minCoeff() >= 0)) {
    root_ = D.cwiseSqrt();
    return;
  }
  // With a unit diagonal, the root keeps the relative accuracy of states in any units.
  const double least = std::max(std::pow(epsilon, 4) * D.diagonal().maxCoeff(), 1e-300);
  const Vector sizes = D.diagonal().cwiseAbs().cwiseMax(least).cwiseSqrt();
  const Small scaling = diagonal(sizes.cwiseInverse());
  const SymmetricEigen middle = symmetric_eigen(scaling * D * scaling);
  if (agreed(L_.rows().comm, middle.values(0) >= -1e-12 * middle.values.maxCoeff())) {
    root_ = diagonal(sizes) * leading_vectors(middle, 0, 0.5);
    return;
  }
  // The columns of L cancel. With L = QR and R D Rᵀ = U Λ Uᵀ, Z = Q U Λ^½ = L D Rᵀ U Λ^−½.
  const Small R = triangular_factor(L_.rows(), L_.cols(), [&](Index first, Index count) {
    return Small(L_.local().middleRows(first, count));
  });
  const SymmetricEigen whole = symmetric_eigen(R * D * R.transpose());
  const double largest = whole.values.cwiseAbs().maxCoeff();
  is_semidefinite_ = whole.values(0) >= -1e-6 * largest;
  root_ = D * R.transpose() * leading_vectors(whole, 10 * epsilon * largest, -0.5);
}

Small GramianRoot::product_with(Mat E, const GramianRoot& other) const {
  if (root_.size() == 0 || other.root_.size() == 0) return {};
  constexpr Index slice = 64;
  const FactorView& right = other.L_;
  Small product(L_.cols(), right.cols());
  for (Index first = 0; first < right.cols(); first += slice) {
    const Index count = std::min(slice, right.cols() - first);
    product.middleCols(first, count) =
        L_.inner(times_or_same(E, {right.rows(), Small(right.local().middleCols(first, count))}));
  }
  return root_.transpose() * product * other.root_;
}

SquareRootMethod::SquareRootMethod(const FullPlant& plant, const GramianRoot& control,
                                   const GramianRoot& filter)
    : plant_(plant), control_(control), filter_(filter) {
  const Small product = control.product_with(plant.E, filter);
  if (product.size() == 0) return;
  MPI_Comm comm = plant.B.comm();
  if (rank_of(comm) == 0) svd_ = svd(product);
  broadcast(comm, svd_.U);
  broadcast(comm, svd_.values);
  broadcast(comm, svd_.V);
}

Index SquareRootMethod::rank(double share) const {
  return svd_.values.size() == 0 ? 0 : (svd_.values.array() > share * svd_.values(0)).count();
}

Truncation SquareRootMethod::truncate(Index order) const {
  const Small scaling = diagonal(svd_.values.head(order).cwiseSqrt().cwiseInverse());
  Tall V = filter_.times(svd_.V.leftCols(order) * scaling);
  Tall W = control_.times(svd_.U.leftCols(order) * scaling);
  // Rounding leaves WᵀEV off the identity by ε σ₁ / σ_order.
  Small correction = inverse(inner(W, times_or_same(plant_.E, V))).transpose();
  broadcast(V.comm(), correction);
  W = W * correction;
  StateSpace system{inner(W, multiply(plant_.A, V)), inner(W, plant_.B), inner(plant_.Ct, V), plant_.D};
  for (Small* M : {&system.A, &system.B, &system.C, &system.D}) broadcast(V.comm(), *M);
  return {std::move(system), std::move(V), std::move(W)};
}

}  // namespace ldlcare
