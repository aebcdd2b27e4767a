#pragma once

#include "system/equation/equation.hpp"

namespace ldlcare {

/// An orthogonal change U of the inputs that makes a nearly singular R diagonal. X stays the same, but R⁻¹
/// and KᵀRK then lose no digits to cancellation. Any other R is left as it is.
class InputBasis {
 public:
  /// Changes the equation to BU, SU and UᵀRU. Collective.
  explicit InputBasis(Equation& equation);

  /// Kᵀ for the changed equation, and back.
  [[nodiscard]] Tall to_internal(Tall Kt) const { return U_ ? Kt * *U_ : std::move(Kt); }
  [[nodiscard]] Tall to_user(Tall Kt) const { return U_ ? Kt * Small(U_->transpose()) : std::move(Kt); }
  /// U, for so many inputs.
  [[nodiscard]] Small matrix(Index inputs) const { return U_.value_or(identity(inputs)); }

 private:
  std::optional<Small> U_;
};

}  // namespace ldlcare
