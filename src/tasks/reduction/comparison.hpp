#pragma once

#include "ldlcare/reduction.hpp"
#include "tasks/reduction/balancing.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

/// Both models at frequency 0, at the resonances where a higher truncation expects the largest errors, and on
/// a logarithmic grid around the poles. `count` is ReductionTarget::frequencies, and `rank` the highest order
/// that can be trusted. It takes the place of the workspace's factorizations. Collective.
std::vector<FrequencySample> compare_responses(const TruncationKind& kind, const FullPlant& plant,
                                               const StateSpace& reduced, const SquareRootMethod& method,
                                               Index rank, int count, Workspace& workspace,
                                               const Settings& settings);

}  // namespace ldlcare
