#include "report/horizon_words.hpp"

#include "petsc/text.hpp"

namespace ldlcare::timed_words {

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

}  // namespace ldlcare::timed_words
