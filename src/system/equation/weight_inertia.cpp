#include "system/equation/weight_inertia.hpp"

#include <cmath>

#include "petsc/collective.hpp"

namespace ldlcare {

WeightInertia weight_inertia(MPI_Comm comm, Small M, Small terms) {
  if (M.size() == 0) return {};
  // A congruence that brings the rows of `terms` to size 1 keeps the signs.
  for (int sweep = 0; sweep < 12; ++sweep) {
    const Vector scale =
        terms.rowwise().maxCoeff().unaryExpr([](double size) { return size > 0 ? 1 / std::sqrt(size) : 1; });
    M = scale.asDiagonal() * M * scale.asDiagonal();
    terms = scale.asDiagonal() * terms * scale.asDiagonal();
  }
  const Vector values = symmetric_eigen(M).values;
  const double noise = 4 * epsilon * terms.rowwise().sum().maxCoeff();
  return agreed(comm, WeightInertia{(values.array() > noise).count(), (values.array() < -noise).count()});
}

}  // namespace ldlcare
