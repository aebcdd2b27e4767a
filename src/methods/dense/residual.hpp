#pragma once

#include "methods/dense/balance.hpp"

namespace ldlcare::dense {

/// An approximate solution with its feedback and residual, both evaluated beyond double precision.
struct Approximation {
  Small X;
  Small Kt;
  Small residual;
  /// The sum of the magnitudes of the terms of each entry of the residual.
  Small terms;
};

Approximation evaluate(const Balanced& equation, Small X);

/// A − BK
Small closed_loop(const Balanced& equation, const Small& Kt);

/// Kᵀ of the balanced equation.
Small balanced_feedback(const Balanced& equation, const Small& unbalanced_Kt);

/// res1 in the user's coordinates. Where the constant term is zero or cancels, it is relative to the terms.
class RelativeResidual {
 public:
  explicit RelativeResidual(const Balanced& equation);
  [[nodiscard]] double operator()(const Approximation& iterate) const;
  [[nodiscard]] bool constant_term_is_zero() const { return constant_size_ == 0; }

 private:
  [[nodiscard]] double user_norm(const Small& M) const;

  Vector unscale_;
  double constant_size_ = 0;
};

}  // namespace ldlcare::dense
