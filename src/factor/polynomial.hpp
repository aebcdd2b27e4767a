#pragma once

#include <vector>

#include "ldlcare/matrix.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// P(σ) = s₀ P₀ + s₁ σ P₁ + s₂ σ² P₂ + … with signs sₖ: what is factored for the shift σ. It is
/// −(Aᵀ + σEᵀ), or K − σD + σ²M for a structure, and so definite for a stable symmetric system and σ < 0.
struct MatrixPolynomial {
  std::vector<Matrix> coefficients;  ///< square AIJ matrices with the same distribution
  std::vector<double> signs;
  bool is_symmetric = false;

  [[nodiscard]] Rows rows() const { return rows_of(coefficients.front()); }
};

}  // namespace ldlcare
