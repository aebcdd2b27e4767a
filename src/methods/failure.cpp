#include "methods/failure.hpp"

#include <cmath>

#include "petsc/text.hpp"

namespace ldlcare {

bool Outcome::is_final() const {
  return reason == Reason::diverged_unstabilizable || reason == Reason::diverged_imaginary_axis ||
         reason == Reason::diverged_gamma_too_small || reason == Reason::diverged_not_passive ||
         reason == Reason::diverged_interrupted;
}

bool Outcome::is_suspicion() const {
  return is_final() && !is_proof && reason != Reason::diverged_interrupted;
}

Outcome unreachable(std::complex<double> eigenvalue) {
  return {
      Reason::diverged_unstabilizable,
      "the system is unstabilizable: B cannot reach the eigenvalue " + text(eigenvalue) +
          " of (A, E), which is not stable; add an input that acts on this mode, or remove it from the model",
      eigenvalue};
}

Outcome on_imaginary_axis(Form form, double gamma, double frequency) {
  const std::string cause =
      "the Hamiltonian has eigenvalues on the imaginary axis, as seen at frequency " + text(frequency);
  const std::complex<double> eigenvalue(0, frequency);
  if (form == Form::br || form == Form::hinf)
    return {Reason::diverged_gamma_too_small,
            "gamma = " + text(gamma, 8) + " is too small: " + cause +
                "; raise gamma above the H-infinity norm" +
                (form == Form::br ? ", which is finite only if (A, E) is stable" : ""),
            eigenvalue};
  if (form == Form::pr)
    return {Reason::diverged_not_passive,
            "the system is not strictly passive: " + cause + "; check the signs of B and C, or raise D",
            eigenvalue};
  return {
      Reason::diverged_imaginary_axis,
      cause +
          ", so there is no stabilizing solution; let Q and C see every undamped mode or, if Q or R has a "
          "negative part, lessen its effect (for an H-infinity problem, gamma is too small)",
      eigenvalue};
}

Outcome in_users_terms(Outcome outcome, Form form, bool dual) {
  if (std::isnan(outcome.culprit.real())) return outcome;
  const std::string eigenvalue = "the eigenvalue " + text(outcome.culprit) + " of (A, E)";
  const bool is_unreachable = outcome.reason == Reason::diverged_unstabilizable;
  if (form == Form::lyapunov && (is_unreachable || outcome.reason == Reason::diverged_imaginary_axis)) {
    outcome.message = eigenvalue +
                      " is not stable, so the Gramian does not exist; stabilize the system first, or remove "
                      "this mode from the model";
  } else if (is_unreachable && (form == Form::br || form == Form::pr)) {
    outcome.message = eigenvalue + " is not stable, but the equation " + to_string(form) +
                      " needs a stable system; stabilize it first, or remove this mode from the model";
  } else if (dual && is_unreachable) {
    outcome.message = "the system is undetectable: C does not see " + eigenvalue +
                      ", which is not stable; add a sensor that sees this mode, or remove it from the model";
  } else if (dual && outcome.reason == Reason::diverged_imaginary_axis) {
    outcome.message = outcome.message.substr(0, outcome.message.find("; ")) +
                      "; let the noise, through B and Q, excite every undamped mode or, if Q or R has a "
                      "negative part, lessen its effect";
  }
  return outcome;
}

}  // namespace ldlcare
