#include "methods/residual_scale.hpp"

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {

double weighted_norm(const Tall& V, const Small& T) {
  if (V.cols() == 0) return 0;
  const Small R = triangular_factor(V);
  return agreed(V.comm(), symmetric_norm2(R * T * R.transpose()));
}

ResidualScale::ResidualScale(const Equation& equation, const Tall& Ct, const Tall& S)
    : R_(equation.R),
      output_norm_(weighted_norm(Ct, equation.Q)),
      constant_norm_(weighted_norm(side_by_side({Ct, S}), block_diagonal(equation.Q, -equation.R_inverse))) {
  if (constant_norm_ <= 100 * epsilon * output_norm_) constant_norm_ = 0;
}

double ResidualScale::with_feedback(const Tall& Kt) const {
  if (constant_norm_ > 0) return constant_norm_;
  const double scale = std::max(output_norm_, weighted_norm(Kt, R_));
  return scale > 0 ? scale : 1;
}

}  // namespace ldlcare
