#include "report/horizon_words.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include "petsc/text.hpp"

namespace ldlcare::timed_words {

std::string escape(double to_go, double horizon, bool has_steps, bool is_pole, const Terms& terms) {
  const std::string when = " at the time " + text(std::max(horizon - to_go, 0.0), 6) + ", which is " +
                           text(to_go, 6) + (terms.dual ? " after the filter's start" : " before the end");
  const std::string shorter = "-horizon below " + text(to_go, 6);
  if (!is_pole)
    return "X grows beyond the range of numbers" + when + ", as B does not reach an unstable mode; lower " +
           shorter;
  const bool has_gamma = terms.form == Form::hinf || terms.form == Form::br;
  return (has_steps ? "X escapes, since the cost of a step has no optimum," : "X escapes to infinity") +
         when + "; " + (has_gamma ? "raise -gamma" : "lessen the negative part of the weights") +
         ", or lower " + shorter;
}

std::string hidden_mode(Complex eigenvalue, double hold, bool dual) {
  return "sampling at steps of " + text(hold, 8) + " hides the eigenvalue " + text(eigenvalue) +
         ", which is not stable, from the " + (dual ? "measurements" : "inputs") +
         "; choose another -hold, best below " + text(std::numbers::pi / 2 / eigenvalue.imag(), 2);
}

std::string no_sampled_solution() {
  return "no gain was found that stabilizes the sampled loop; shorten -hold, or lessen a negative part of "
         "the weights";
}

std::string unsettled(double error, Index columns) {
  return "X and K have not settled with " + std::to_string(columns) + " columns" +
         (std::isfinite(error) ? ", and may be off by a relative " + text(error, 2) : "") +
         "; X may have no low rank, or magnify rounding, as it does for an unstable mode that B or C misses. "
         "Loosen -care_tol, shorten -horizon or -hold, or reduce the model first";
}

std::string settled(double residual, double error, bool is_steady) {
  return "the basis leaves res1 = " + text(residual, 3) + ", and the error is about " + text(error, 1) +
         (is_steady ? "" : " over the whole horizon");
}

std::string sampled_loop(double radius, bool is_projected) {
  if (!is_projected)
    return "the largest modulus of all eigenvalues of the sampled loop is " + text(radius, 8);
  return "the sampled loop on the basis, which holds every mode that is not stable, has the spectral "
         "radius " +
         text(radius, 8) + "; that of the full plant is not sparse, so this is no proof";
}

std::string differs(double difference) {
  return "K or X differs from the solution of this equation by a relative " + text(difference, 2) +
         "; give the same matrices and options as to the solve";
}

}  // namespace ldlcare::timed_words
