#pragma once

#include <vector>

#include "factor/factor_layout.hpp"
#include "petsc/compressed_rows.hpp"

namespace ldlcare {

/// Assembles a matrix polynomial P(σ) on a group of ranks.
///
/// For a complex σ it gives a real matrix of twice the size, with interleaved unknowns (Re, Im) and the
/// blocks [Re P, −Im P; −Im P, −Re P]. The second equation is negated, which keeps symmetry.
class ShiftedMatrices {
 public:
  /// Copies this rank's rows in the layout, to which it refers. Collective over the ranks of the polynomial.
  ShiftedMatrices(const MatrixPolynomial& polynomial, const FactorLayout& layout);

  /// Collective over the group, like `refill`.
  [[nodiscard]] Matrix create(Complex shift) const;
  /// Overwrites a matrix from `create` for another shift of the same kind, real or complex.
  void refill(Mat matrix, Complex shift) const;

  /// This rank's rows of that matrix.
  [[nodiscard]] CompressedRows entries(Complex shift) const;
  /// For a real shift; its values mean nothing.
  [[nodiscard]] const CompressedRows& pattern() const { return rows_; }

 private:
  const FactorLayout& layout_;
  std::size_t terms_;
  /// On the union of all patterns and the diagonal. Each entry has one value for each term, with its sign.
  CompressedRows rows_;
};

}  // namespace ldlcare
