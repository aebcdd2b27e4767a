#pragma once

#include "tasks/horizon/timed_equation.hpp"

namespace ldlcare {

// Three ways to a basis on which the solution has settled. Those of a large equation also hold the modes that
// the gain `stabilizing` sees, which may have no columns. All calls are collective.

/// Only rank 0 has the glimpses of the survey.
struct Settled {
  ProjectedPlant plant{};
  Tall V{};
  Survey survey{};
  double error = 0;                  ///< what the basis misses
  std::optional<Failure> failure{};  ///< if there is no basis, or a limit has ended the search for it
};

/// The whole space of a small equation.
Settled settle_densely(TimedEquation& timed);

/// Grows the basis of a projection until the residual is small and K has stopped changing, at all times.
Settled settle_by_projection(TimedEquation& timed, const Tall& stabilizing);

/// The eigenvectors of the algebraic solution for the sizes of the weights, which RADI finds. A multiple of
/// it is above X at all times, and its own equation keeps the projected plant tame.
Settled settle_by_radi(TimedEquation& timed, const Tall& stabilizing);

}  // namespace ldlcare
