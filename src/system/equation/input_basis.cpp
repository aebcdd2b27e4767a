#include "system/equation/input_basis.hpp"

#include "linalg/twofold.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// The condition number once the rows are scaled alike, which is what the rounding of R⁻¹ depends on.
double scaled_condition(const Small& R) {
  const Small scaling = diagonal(R.cwiseAbs().rowwise().maxCoeff().cwiseSqrt().cwiseInverse());
  const Vector sizes = symmetric_eigen(scaling * R * scaling).values.cwiseAbs();
  return sizes.maxCoeff() / sizes.minCoeff();
}

}  // namespace

InputBasis::InputBasis(Equation& equation) {
  constexpr double least_gain = 1e3;
  if (equation.R.rows() < 2) return;
  Small U = symmetric_eigen(equation.R).vectors;
  // Only R U cancels; its small columns are then rounded relative to their own size.
  Small R = symmetric_part(U.transpose() * (twofold(equation.R) * twofold(U)).rounded());
  if (!agreed(equation.comm(), least_gain * scaled_condition(R) < scaled_condition(equation.R))) return;

  Small R_inverse = symmetric_part(inverse(R));
  for (Small* matrix : {&U, &R, &R_inverse}) broadcast(equation.comm(), *matrix);
  U_ = std::move(U);
  equation.R = std::move(R);
  equation.R_inverse = std::move(R_inverse);
  equation.B = equation.B * *U_;
  equation.S = equation.S * *U_;
  if (equation.K0t) equation.K0t = to_internal(std::move(*equation.K0t));
}

}  // namespace ldlcare
