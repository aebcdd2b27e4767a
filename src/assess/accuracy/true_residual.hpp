#pragma once

#include <optional>

#include "linalg/sketch.hpp"
#include "methods/context.hpp"

namespace ldlcare {

/// Ric(X) of given factors X = L D Lᵀ, without anything n × n. For a singular E it is the residual of the
/// projected equation: that of the Schur complement, if the index is 1. All calls are collective.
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
  /// The same if that is cheap or could overturn a pass of `tolerance`; else by subspace iteration, in O(nℓ).
  [[nodiscard]] double quick_norm(double tolerance) const;
  /// A quick norm, or the exact one if that could overturn its miss of `tolerance`.
  [[nodiscard]] double confirmed_norm(double quick, double tolerance) const;
  /// Ric(X) without the rounding of AᵀL, which a correction would put into X. It refers to this.
  [[nodiscard]] SymmetricMap accurate_map() const;
  /// Another Q, R, B, C or S changes the residual by up to this rank.
  [[nodiscard]] Index usual_rank() const;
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
  [[nodiscard]] bool has_cheap_qr() const;
  /// Whether projecting AᵀL would change the residual's norm, judged on a few random vectors.
  [[nodiscard]] bool projection_matters() const;
  /// P_rᵀAᵀL, with the product taken beyond double precision.
  [[nodiscard]] Tall projected_image() const;
  /// Ric(X) V, given AᵀL.
  [[nodiscard]] Tall times(const Tall& AtL, const Tall& V) const;
  /// A bound on each entry of KᵀR.
  [[nodiscard]] Tall unsigned_coupling(const Magnitudes& magnitudes) const;
  /// product += (CᵀQC − KᵀRK) V
  void add_weighted_terms(const Tall& V, Tall& product) const;

  const Equation& equation_;
  const Tall& L_;
  Small D_;
  Tall Kt_;
  double trace_BXB_ = 0;
  std::optional<Tall> projected_AtL_;  ///< only where it matters
};

}  // namespace ldlcare
