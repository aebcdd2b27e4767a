#pragma once

#include "methods/failure.hpp"
#include "tasks/general_form/general_form.hpp"

namespace ldlcare {

/// The continuous-time equation with the stabilizing X of a discrete-time one. With F = (A + E)⁻¹B and the
/// weight G on the state, it has
///
///     A − E,   (A + E) / 2,   2EF,   S − GF,   R + FᵀGF − FᵀS − SᵀF    in place of A, E, B, S and R.
///
/// All calls are collective.
struct CayleyTransform {
  GeneralForm continuous;
  Tall F{};
  /// −1 if A and B were negated first, which changes neither X nor K.
  double sign = 1;
  /// The feedback, if any, that was applied before that.
  std::optional<Tall> first_Kt{};

  /// Whether R is positive definite, but in some direction of the inputs all but lost in the continuous R.
  bool drowns_R = false;

  /// Kᵀ of the continuous equation from that of the discrete equation, and back.
  [[nodiscard]] Tall from_discrete(Tall Kt) const;
  [[nodiscard]] Tall to_discrete(const Tall& continuous_Kt) const;
  /// R + BᵀXB of the discrete equation, without X.
  [[nodiscard]] Small input_weight(const Tall& continuous_Kt) const;
};

/// The transform that loses the fewest digits, or why there is none.
struct TransformOrFailure {
  std::optional<CayleyTransform> transform{};
  Failure failure{Cause::unreachable_mode, 0};
  double sign = 1;  ///< with which an eigenvalue is taken back to the z-plane
};
TransformOrFailure best_cayley_transform(const GeneralForm& given);

}  // namespace ldlcare
