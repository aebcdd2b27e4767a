#pragma once

#include "layers/reduction/balancing.hpp"
#include "layers/reduction/kind.hpp"
#include "solvers/outcome.hpp"

namespace ldlcare {

/// Whether the reduced model is stable, has a gain below γ, is passive or gives a controller that stabilizes
/// the full plant, as its kind promises. `rank` is the highest order that can be trusted. Collective.
Outcome check_promise(MPI_Comm comm, const TruncationKind& kind, const StateSpace& reduced, bool discrete,
                      const SquareRootMethod& method, Index rank);

}  // namespace ldlcare
