#include "linalg/dense/schur_form.hpp"

#include <cmath>

#include "linalg/dense/factorizations.hpp"
#include "linalg/lapack.hpp"

namespace ldlcare::dense {
namespace {

/// W A V = M and W E V = I.
struct StandardForm {
  Small W;
  Small M;
  Small V;
};

/// By E⁻¹ where that is harmless. Else by QZ, whose triangular E can be inverted without moving eigenvalues.
StandardForm standard_form(const Small& A, const Small& E) {
  const Lu factors(E);
  if (!factors.is_well_conditioned()) {
    if (const auto form = qz(A, E, false)) {
      const Lu T(form->T);
      return {T.solve(form->U.transpose()), T.solve(form->S), form->V};
    }
  }
  const bool plain = is_identity(E);
  const Small M = plain ? A : factors.solve(A);
  const Vector scales = similarity_scales(M);
  const Vector inverse_scales = scales.cwiseInverse();
  return {inverse_scales.asDiagonal() * (plain ? E : factors.inverse()), scaled(inverse_scales, M, scales),
          diagonal(scales)};
}

}  // namespace

Vector column_dots(const Small& Y, const Small& Z) { return Y.cwiseProduct(Z).colwise().sum(); }

SchurForm::SchurForm(const Small& A, const Small& E) : rotation_(Small::Zero(A.rows(), A.rows())) {
  const StandardForm standard = standard_form(A, E);
  Schur form = schur(standard.M);
  W_ = form.U.transpose() * standard.W;
  V_ = standard.V * form.U;
  T_ = std::move(form.T);
  values_ = std::move(form.values);
  for (Index j = 0; j < values_.size(); ++j) {
    if (!starts_pair(j)) continue;
    rotation_(j, j + 1) = values_(j).imag();
    rotation_(j + 1, j) = -values_(j).imag();
  }
}

Index SchurForm::rightmost() const {
  Index found = 0;
  for (Index j = 1; j < values_.size(); ++j)
    if (values_(j).real() > values_(found).real()) found = j;
  return found;
}

Small SchurForm::solve_lyapunov(const Small& F) const {
  const Small FV = F * V_;
  const Small YW = solve_triangular_sylvester(T_, true, T_, V_.transpose() * FV) * W_;
  return -symmetric_part(W_.transpose() * YW);
}

Small SchurForm::schur_left_eigenvectors() const {
  const lapack_int n = lapack_size(T_.rows());
  Small Y = Small::Zero(n, n);
  lapack_int count = 0;
  if (!W_.allFinite() || LAPACKE_dtrevc(LAPACK_COL_MAJOR, 'L', 'A', nullptr, n, T_.data(), n, Y.data(), n,
                                        nullptr, 1, n, &count) != 0)
    Y.setConstant(std::nan(""));
  return Y;
}

Small SchurForm::left_eigenvectors() const { return W_.transpose() * schur_left_eigenvectors(); }

Small SchurForm::respond(const Small& Z) const {
  return V_ * solve_triangular_sylvester(-T_, false, rotation_, W_ * Z);
}

Small SchurForm::times_frequency(const Small& Z) const { return Z * rotation_; }

SchurForm::Gaps SchurForm::gaps_to_axis() const {
  // One round of inverse iteration. Unlike the condition of an eigenvalue, the result stays moderate for a
  // Jordan block far from the axis.
  const Small x = normalized(solve_triangular_sylvester(-T_, false, rotation_, schur_left_eigenvectors()));
  const Small w = solve_triangular_sylvester(-T_, true, -rotation_, x);
  return {W_.transpose() * normalized(w), V_ * x, norms(w).cwiseInverse()};
}

Vector SchurForm::dots(const Small& Y, const Small& Z) const {
  Vector sums = column_dots(Y, Z);
  for (Index j = 0; j < sums.size(); ++j)
    if (starts_pair(j)) sums(j) = sums(j + 1) = sums(j) + sums(j + 1);
  return sums;
}

Vector SchurForm::norms(const Small& Z) const {
  Vector lengths(Z.cols());
  for (Index j = 0; j < Z.cols(); ++j) lengths(j) = Z.col(j).blueNorm();
  return moduli(lengths.transpose()).transpose();
}

Small SchurForm::normalized(const Small& Z) const {
  Small unit = Z;
  const Vector lengths = norms(Z);
  for (Index j = 0; j < Z.cols(); ++j)
    if (lengths(j) != 0) unit.col(j) /= lengths(j);
  return unit;
}

Small SchurForm::moduli(const Small& Z) const {
  Small sizes = Z.cwiseAbs();
  for (Index j = 0; j < Z.cols(); ++j)
    if (starts_pair(j))
      for (Index i = 0; i < Z.rows(); ++i) sizes(i, j) = sizes(i, j + 1) = std::hypot(Z(i, j), Z(i, j + 1));
  return sizes;
}

}  // namespace ldlcare::dense
