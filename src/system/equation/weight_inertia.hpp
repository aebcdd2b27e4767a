#pragma once

#include "linalg/small.hpp"

namespace ldlcare {

/// The signs of the eigenvalues of a symmetric matrix; those at rounding level count for neither.
struct WeightInertia {
  Index positive = 0;
  Index negative = 0;
};

/// `terms` bounds the magnitudes that were summed into M. The scaling of the rows does not matter.
/// Collective.
WeightInertia weight_inertia(MPI_Comm comm, Small M, Small terms);

}  // namespace ldlcare
