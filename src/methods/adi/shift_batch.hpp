#pragma once

#include "methods/adi/shift_projection.hpp"

namespace ldlcare {

/// Whether the group is free and the shift is far enough from the others for a well-conditioned step.
bool fits(const Batch& batch, const AssignedShift& assigned);

/// The shifts in few batches, each of which fits. Collective.
std::vector<Batch> pack_batches(MPI_Comm comm, const std::vector<AssignedShift>& shifts);

struct BatchRules {
  int groups = 1;
  double reuse_distance = 0;  ///< a cached shift within it serves a candidate
  double real_distance = 0;   ///< a real shift within it serves a complex candidate
  double least_damping = 0;   ///< the least |Re σ|
};

/// Picks a shift for each group, greedily for the heaviest candidates, whose weights it lowers accordingly.
/// New shifts are taken only if the heaviest candidate needs one, and then by all groups at once, so that
/// none waits while another factors.
Batch choose_batch(std::vector<ShiftCandidate>& candidates, const std::vector<AssignedShift>& cached,
                   const BatchRules& rules);

}  // namespace ldlcare
