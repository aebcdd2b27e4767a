#pragma once

#include "linalg/tall.hpp"
#include "system/equation/equation.hpp"

namespace ldlcare {

/// ‖V T Vᵀ‖₂. Collective.
double weighted_norm(const Tall& V, const Small& T);

/// The denominator of res1. All calls are collective.
class ResidualScale {
 public:
  /// Of the equation with these Cᵀ and S, which may be in other units than its own.
  ResidualScale(const Equation& equation, const Tall& Ct, const Tall& S);

  /// ‖CᵀQC − SR⁻¹Sᵀ‖₂, or 0 if that is only rounding.
  [[nodiscard]] double constant_norm() const { return constant_norm_; }
  /// The constant term or, if that is zero, the larger of CᵀQC and KᵀRK, or 1.
  [[nodiscard]] double with_feedback(const Tall& Kt) const;

 private:
  Small R_;
  double output_norm_;
  double constant_norm_;
};

}  // namespace ldlcare
