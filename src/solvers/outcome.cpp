#include "solvers/outcome.hpp"

#include "petsc/text.hpp"

namespace ldlcare {

bool Outcome::is_final() const {
  return reason == Reason::diverged_unstabilizable || reason == Reason::diverged_imaginary_axis ||
         reason == Reason::diverged_gamma_too_small || reason == Reason::diverged_not_passive ||
         reason == Reason::diverged_interrupted;
}

Outcome unreachable(std::complex<double> eigenvalue) {
  return {Reason::diverged_unstabilizable,
          "B cannot reach the eigenvalue " + text(eigenvalue) +
              " of (A, E), which is not stable, so no feedback can move it; remove the mode from the model "
              "or, unless the equation is a Lyapunov equation, add an input that acts on it"};
}

Outcome on_imaginary_axis(Form form, double gamma, double frequency) {
  const std::string cause =
      "the Hamiltonian has eigenvalues on the imaginary axis, as seen at frequency " + text(frequency);
  if (form == Form::br || form == Form::hinf)
    return {Reason::diverged_gamma_too_small, "gamma = " + text(gamma, 8) + " is too small: " + cause +
                                                  "; raise gamma above the H-infinity norm"};
  if (form == Form::pr)
    return {Reason::diverged_not_passive,
            "the system is not strictly passive: " + cause + "; check the signs of B and C, or raise D"};
  return {
      Reason::diverged_imaginary_axis,
      cause +
          ", so there is no stabilizing solution; let Q and C see every undamped mode or, if Q or R has a "
          "negative part, lessen its effect (for an H-infinity problem, gamma is too small)"};
}

}  // namespace ldlcare
