#pragma once

#include "tasks/horizon/timed_equation.hpp"

namespace ldlcare {

// Finds a basis on which the solution has settled. All calls are collective.

/// Only rank 0 has the glimpses of the survey.
struct Settled {
  ProjectedPlant plant;
  Tall V;
  Survey survey;
  double error = 0;  ///< what the basis misses; infinite if that is not known
};

/// The whole space of a small equation.
Settled settle_densely(TimedEquation& timed);

/// Grows the basis of a projection until the residual is small and K has stopped changing, at all times. It
/// also holds the modes that the gain `stabilizing` sees, which may have no columns.
Settled settle_by_projection(TimedEquation& timed, const Tall& stabilizing);

}  // namespace ldlcare
