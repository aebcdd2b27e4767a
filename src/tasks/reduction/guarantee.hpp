#pragma once

#include "tasks/reduction/balancing.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

/// How a reduction ends: with the guarantee that was checked, or with the cause of a failure and its remedy.
struct Conclusion {
  Reason reason;
  std::string message;

  [[nodiscard]] bool converged() const { return static_cast<int>(reason) > 0; }
};

/// Whether the reduced model is stable, has a gain below γ, is passive or gives a controller that stabilizes
/// the full plant, as its kind promises. `rank` is the highest order that can be trusted, and `unknown` what
/// the errors of the Gramians add to a bound. Collective.
Conclusion check_guarantee(MPI_Comm comm, const TruncationKind& kind, const StateSpace& reduced,
                           bool discrete, const SquareRootMethod& method, Index rank, double unknown);

}  // namespace ldlcare
