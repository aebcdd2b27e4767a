#pragma once

#include "ldlcare/reduction.hpp"
#include "tasks/reduction/balancing.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

struct Comparison {
  std::vector<FrequencySample> samples;
  double rounding = 0;  ///< the most that a rounding of A and E changes a sample, in the measure of the bound
};

/// Both models at frequency 0, at the resonances where a higher truncation expects the largest errors, and on
/// a logarithmic grid around the poles. `count` is ReductionTarget::frequencies, and `rank` the highest order
/// that can be trusted. It takes the place of the workspace's factorizations. Collective.
Comparison compare_responses(const TruncationKind& kind, const FullPlant& plant, const StateSpace& reduced,
                             const SquareRootMethod& method, Index rank, int count, Workspace& workspace,
                             const Settings& settings);

}  // namespace ldlcare
