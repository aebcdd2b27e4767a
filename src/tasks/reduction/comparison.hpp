#pragma once

#include "ldlcare/reduction.hpp"
#include "tasks/reduction/balancing.hpp"
#include "tasks/reduction/guarantee.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

struct Comparison {
  std::vector<FrequencySample> samples;
  double rounding = 0;  ///< the most that a rounding of A and E changes a sample, in the measure of the bound
};

/// Frequency 0, the resonances where a higher truncation expects the largest errors, and a logarithmic grid
/// around the poles. A negative `count` is the most that it affords, and `rank` is the highest order that can
/// be trusted. Collective.
std::vector<double> telling_frequencies(const TruncationKind& kind, const FullPlant& plant,
                                        const StateSpace& reduced, const SquareRootMethod& method, Index rank,
                                        int count, Workspace& workspace);

/// Both models at these frequencies. It takes the place of the workspace's factorizations. Collective.
Comparison compare_responses(const TruncationKind& kind, const FullPlant& plant, const StateSpace& reduced,
                             std::vector<double> frequencies, Workspace& workspace, const Settings& settings);

/// Raises a bound to the errors that rounding explains, with a note where that is more than noise beside the
/// `gain`. A larger error is a failure.
std::optional<Conclusion> hold_bound(const Comparison& comparison, double gain, double tolerance,
                                     double& bound, std::vector<std::string>& notes);

}  // namespace ldlcare
