#pragma once

#include "methods/failure.hpp"
#include "tasks/reduction/balancing.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

/// Whether the reduced model is stable, has a gain below γ, is passive or gives a controller that stabilizes
/// the full plant, as its kind promises. `rank` is the highest order that can be trusted. Collective.
Outcome check_guarantee(MPI_Comm comm, const TruncationKind& kind, const StateSpace& reduced, bool discrete,
                        const SquareRootMethod& method, Index rank);

}  // namespace ldlcare
