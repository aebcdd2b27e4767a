#pragma once

#include "ldlcare/settings.hpp"
#include "linalg/ldlt.hpp"

namespace ldlcare {

/// f(ξ) = ‖Ric(X + ξN)‖²_F for a Newton step N, where
///
///     Ric(X + ξN) = (1 − ξ) Ric(X) + ξ (the Lyapunov residual) − ξ² ΔKᵀRΔK.
class ResidualPolynomial {
 public:
  /// The terms come from a QR of the stacked factors, as Gram matrices would lose half the digits.
  /// Collective.
  ResidualPolynomial(const LDLT& riccati, const LDLT& lyapunov, const Tall& change_of_Kt, const Small& R);

  [[nodiscard]] double operator()(double step_size) const;
  /// The minimizer in (0, 2], among the roots of f′ from the 3 × 3 companion pencil.
  [[nodiscard]] double minimizer() const;
  /// The first of 1, ½, ¼, … with sufficient decrease.
  [[nodiscard]] double armijo() const;

 private:
  Small riccati_;
  Small lyapunov_;
  Small quadratic_;
};

/// The step size of that kind of search. A full step that halves the residual is always taken, since any
/// other keeps the old residual's columns.
double choose_step_size(const ResidualPolynomial& f, LineSearch kind);

}  // namespace ldlcare
