#include "methods/adi/shift_projection.hpp"

#include <algorithm>

#include "linalg/blas.hpp"
#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// The residual's columns are sorted by size, and the first few tell enough about where it lies.
constexpr Index most_columns_per_part = 3;

/// The squared norms of M times each complex vector.
Vector squared_norms(const Small& M, const ComplexSmall& vectors) {
  const Small real = M * Small(vectors.real());
  const Small imaginary = M * Small(vectors.imag());
  return real.colwise().squaredNorm() + imaginary.colwise().squaredNorm();
}

/// For the projected equation AᵀX + XA + w T wᵀ − X quadratic X = 0. The weight of the eigenvector r is
/// ‖wᵀr‖² / ‖metric r‖².
ShiftProjection::Spectrum projected_spectrum(const Small& A, const Small& w, const Vector& T,
                                             const Small& quadratic, const Small& metric) {
  const Index k = A.rows();
  const bool is_linear = quadratic.isZero(0);
  Small hamiltonian = A;
  if (!is_linear) {
    hamiltonian.resize(2 * k, 2 * k);
    hamiltonian << A, -quadratic, Small(-w * diagonal(T) * w.transpose()), -A.transpose();
  }
  const Eigenpairs pairs = eigenpairs(hamiltonian);
  const ComplexSmall vectors = pairs.vectors.topRows(k);
  const Vector weights = squared_norms(w.transpose(), vectors).cwiseQuotient(squared_norms(metric, vectors));

  ShiftProjection::Spectrum spectrum;
  std::vector<double> crossings;
  for (Index j = 0; j < pairs.values.size(); ++j) {
    Complex value = pairs.values(j);
    const double weight = weights(j);
    if (value.imag() < 0 || !std::isfinite(std::abs(value) + weight)) continue;
    if (!is_linear && std::abs(value.real()) <= 1e-7 * value.imag()) {
      crossings.push_back(value.imag());
    } else if (is_linear || value.real() < 0) {
      // The exact mirror image of an unstable eigenvalue would make the closed loop singular.
      if (value.real() > 0) value.real(-1.1 * value.real());
      spectrum.candidates.push_back({value, weight});
    }
  }
  std::sort(crossings.begin(), crossings.end());
  for (std::size_t j = 1; j < crossings.size(); ++j)
    spectrum.gaps.push_back((crossings[j - 1] + crossings[j]) / 2);
  if (crossings.size() % 2 == 1) spectrum.gaps.insert(spectrum.gaps.begin(), 0);
  return spectrum;
}

}  // namespace

Small ShiftProjection::tested(const Tall& other, bool by_V) const {
  Small products(0, other.cols());
  for (const Block& block : blocks_) {
    products.conservativeResize(products.rows() + block.V.cols(), Eigen::NoChange);
    products.bottomRows(block.V.cols()) =
        transposed_product((by_V ? block.V : block.test()).local(), other.local());
  }
  sum_in_place(other.comm(), products);
  return products;
}

void ShiftProjection::add_block(Tall V, const Tall& AtV, const Tall& EtV, const Small& BtV) {
  const Index fresh = V.cols();
  const Index k = columns() + fresh;
  Block& block = blocks_.emplace_back(Block{std::move(V), std::nullopt});
  if (!pencil_.E_is_definite()) block.EtV = EtV;
  At_.conservativeResize(k, k);
  Et_.conservativeResize(k, k);
  VtB_.conservativeResize(k, BtV.rows());
  const Small A_columns = tested(AtV);
  const Small E_columns = tested(EtV);
  const bool is_symmetric = pencil_.is_symmetric() && pencil_.E_is_definite();
  At_.bottomRows(fresh) =
      (is_symmetric ? A_columns : tested(pencil_.A_times(block.test()), true)).transpose();
  At_.rightCols(fresh) = A_columns;
  Et_.bottomRows(fresh) = E_columns.transpose();
  Et_.rightCols(fresh) = E_columns;
  VtB_.bottomRows(fresh) = BtV.transpose();
  if (!has_energy_norm()) return;
  const Small overlaps = tested(block.V);
  VtV_.conservativeResize(k, k);
  VtV_.bottomRows(fresh) = overlaps.transpose();
  VtV_.rightCols(fresh) = overlaps;
}

void ShiftProjection::add(const ShiftedSolutions& solutions) {
  Index parts = 0;
  for (const AssignedShift& assigned : solutions.batch) parts += parts_of(assigned.shift);
  const Index r = solutions.V.cols() / parts;
  Index first = 0;
  for (const AssignedShift& assigned : solutions.batch) {
    std::vector<Index> chosen;
    for (Index part = 0; part < parts_of(assigned.shift); ++part, first += r)
      for (Index j = 0; j < std::min(r, most_columns_per_part); ++j) chosen.push_back(first + j);
    const auto pick = [&](const Tall& block) {
      return Tall(block.rows(), Small(block.local()(Eigen::indexing::all, chosen)));
    };
    add_block(pick(solutions.V), pick(solutions.AtV), pick(solutions.EtV),
              solutions.BtV(Eigen::indexing::all, chosen));
  }
}

void ShiftProjection::keep(std::size_t solutions, Index most_columns) {
  Index k = columns();
  for (; blocks_.size() > solutions || k > most_columns; blocks_.pop_front()) k -= blocks_.front().V.cols();
  At_ = At_.bottomRightCorner(k, k).eval();
  Et_ = Et_.bottomRightCorner(k, k).eval();
  VtB_ = VtB_.bottomRows(k).eval();
  if (has_energy_norm()) VtV_ = VtV_.bottomRightCorner(k, k).eval();
}

ShiftProjection::Spectrum ShiftProjection::spectrum(const Tall& W, const Vector& T, const Tall& Kt,
                                                    const Small& G) const {
  const Small tested_W = tested(W);
  const Small tested_Kt = tested(Kt);
  Spectrum spectrum;
  on_root(W.comm(), [&] {
    const Small Ut = orthonormalizer(Et_, 1e-11).transpose();
    const Small closed_loop_t = Ut * Small(At_ - tested_Kt * VtB_.transpose()) * Ut.transpose();
    const Small b = Ut * VtB_;
    // The basis is orthonormal in E's inner product, but the residual is to fall in the 2-norm.
    const Small metric = has_energy_norm() ? Small(gram_root(VtV_) * Ut.transpose()) : identity(Ut.rows());
    spectrum = projected_spectrum(closed_loop_t.transpose(), Ut * tested_W, T, b * G * b.transpose(), metric);
  });
  broadcast(W.comm(), spectrum.candidates);
  broadcast(W.comm(), spectrum.gaps);
  return spectrum;
}

}  // namespace ldlcare
