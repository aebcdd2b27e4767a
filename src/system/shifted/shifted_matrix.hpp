#pragma once

#include <vector>

#include "system/shifted/factor_layout.hpp"

namespace ldlcare {

/// Assembles −(Aᵀ + σEᵀ), which is positive definite for a stable symmetric pencil, on a group of ranks.
///
/// For σ = α + iβ and M = Aᵀ + αEᵀ it gives a real matrix of twice the size, with interleaved unknowns
/// (Re, Im) and the blocks −[M, −βEᵀ; −βEᵀ, −M]. The second equation is negated, which keeps symmetry.
class ShiftedMatrices {
 public:
  /// Copies this rank's rows in the layout, to which it refers. Collective over the ranks of At.
  ShiftedMatrices(Mat At, Mat Et, const FactorLayout& layout);

  /// Collective over the group, like `refill`.
  [[nodiscard]] Matrix create(Complex shift) const;
  /// Overwrites a matrix from `create` for another shift of the same kind, real or complex.
  void refill(Mat matrix, Complex shift) const;

 private:
  /// Compressed rows.
  struct Entries {
    std::vector<PetscInt> starts{0};
    std::vector<PetscInt> columns;
    std::vector<double> values;
  };
  [[nodiscard]] Entries entries(Complex shift) const;

  const FactorLayout& layout_;
  Entries At_;                     ///< on the union of the two patterns and the diagonal
  std::vector<double> Et_values_;  ///< on the same pattern
};

}  // namespace ldlcare
