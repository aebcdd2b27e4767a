#pragma once

#include "tasks/general_form.hpp"

namespace ldlcare {

/// The continuous-time equation with the stabilizing X of a discrete-time one. With F = (A + E)⁻¹B and the
/// weight G on the state, it has
///
///     A − E,   (A + E) / 2,   2EF,   S − GF,   R + FᵀGF − FᵀS − SᵀF    in place of A, E, B, S and R.
///
/// All calls are collective.
struct Twin {
  GeneralForm equation;
  Tall F{};
  /// −1 if A and B were negated first, which changes neither X nor K.
  double sign = 1;
  /// The feedback, if any, that was applied before that.
  std::optional<Tall> first_Kt{};
  /// Whether A and E were transformed as they were given, but for the sign.
  bool is_of_given_pencil = true;
  /// Whether R is positive definite, but in some direction of the inputs all but lost in the twin's R.
  bool drowns_R = false;

  /// Kᵀ of the twin from that of the discrete equation, and back.
  [[nodiscard]] Tall from_discrete(Tall Kt) const;
  [[nodiscard]] Tall to_discrete(const Tall& twin_Kt) const;
  /// R + BᵀXB of the discrete equation, without X.
  [[nodiscard]] Small input_weight(const Tall& twin_Kt) const;
  /// The eigenvalue of the discrete system that goes with one of the twin.
  [[nodiscard]] Complex to_discrete(Complex eigenvalue) const;
};

/// The twin that loses the fewest digits, or why there is none.
struct TwinOrFailure {
  std::optional<Twin> twin{};
  Outcome failure{};
};
TwinOrFailure make_twin(const GeneralForm& discrete);

/// a A + e E, for an E that may be null.
Matrix combination(double a, Mat A, double e, Mat E);
/// M⁻¹W, or M⁻ᵀW if the equation is `dual`; none if M is singular.
std::optional<Tall> solve_with(const GeneralForm& equation, const Matrix& M, const Tall& W);

}  // namespace ldlcare
