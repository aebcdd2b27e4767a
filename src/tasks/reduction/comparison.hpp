#pragma once

#include "ldlcare/reduction.hpp"
#include "tasks/reduction/kind.hpp"
#include "tasks/reduction/plant.hpp"

namespace ldlcare {

/// Both models at frequency 0 and on a logarithmic grid around the poles of the reduced one. `count` is
/// ReductionTarget::frequencies. It takes the place of the workspace's factorizations. Collective.
std::vector<FrequencySample> compare_responses(const TruncationKind& kind, const FullPlant& plant,
                                               const StateSpace& reduced, int count, Workspace& workspace,
                                               const Settings& settings);

}  // namespace ldlcare
