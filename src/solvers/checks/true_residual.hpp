#pragma once

#include "linalg/sketch.hpp"
#include "solvers/run.hpp"

namespace ldlcare {

/// Ric(X) of given factors X = L D Lᵀ, without anything n × n. All calls are collective.
class TrueResidual {
 public:
  /// It refers to L.
  TrueResidual(const Equation& equation, const Tall& L, Small D);

  /// (EᵀXB + S) R⁻¹
  [[nodiscard]] const Tall& Kt() const { return Kt_; }
  [[nodiscard]] double trace_BXB() const { return trace_BXB_; }

  /// Ric(X) V
  [[nodiscard]] Tall times(const Tall& V) const;
  /// ‖Ric(X)‖₂ by a QR of [AᵀL, EᵀL, Cᵀ, Kᵀ], in O(nℓ²).
  [[nodiscard]] double exact_norm() const;
  /// The same if that is cheap or if it decides on `tolerance`; else by subspace iteration, in O(nℓ).
  [[nodiscard]] double norm(double tolerance) const;
  /// The part of Ric(X) above `floor`, for an iteration to go on from.
  [[nodiscard]] LDLT factors(double floor) const;

  /// The sum of the equation's terms with every entry taken absolutely. It refers to this and to
  /// `magnitudes`.
  [[nodiscard]] SymmetricMap unsigned_terms(const Magnitudes& magnitudes) const;
  /// ε times its norm: the residual that the rounding of L alone can cause, unless the columns of L cancel by
  /// far.
  [[nodiscard]] double rounding_level(const Magnitudes& magnitudes) const;
  /// res1, res2 and res3 for this ‖Ric(X)‖₂.
  [[nodiscard]] Residuals scaled(const Run& run, double norm) const;

 private:
  /// A bound on each entry of KᵀR.
  [[nodiscard]] Tall unsigned_coupling(const Magnitudes& magnitudes) const;
  /// product += (CᵀQC − KᵀRK) V
  void add_weighted_terms(const Tall& V, Tall& product) const;

  const Equation& equation_;
  const Tall& L_;
  Small D_;
  Tall Kt_;
  double trace_BXB_ = 0;
};

}  // namespace ldlcare
