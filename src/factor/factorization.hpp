#pragma once

#include "factor/cost_model.hpp"
#include "factor/shifted_matrix.hpp"

namespace ldlcare {

/// The factorization of M = P(σ) on one group of ranks, over which all calls are collective.
class Factorization {
 public:
  Factorization() = default;
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;
  virtual ~Factorization() = default;

  [[nodiscard]] virtual BackEnd back_end() const = 0;
  /// False if it breaks down. It may be called again for another shift, and then keeps what it can of its
  /// analysis.
  [[nodiscard]] virtual bool factor(const ShiftedMatrices& matrices, Complex shift) = 0;
  /// M⁻¹ W, or M⁻ᵀ W, in the group's rows; all NaN if the solver failed.
  [[nodiscard]] virtual Tall solve(Tall W, bool transpose) const = 0;

  /// Over all ranks of the group.
  [[nodiscard]] virtual double bytes() const = 0;
  /// The number of negative eigenvalues; negative unless an exact symmetric factorization has counted them.
  [[nodiscard]] virtual PetscInt negative_pivots() const = 0;
  [[nodiscard]] virtual FactorCost cost() const = 0;
};

}  // namespace ldlcare
