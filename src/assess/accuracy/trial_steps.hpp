#pragma once

#include "assess/accuracy/readout.hpp"

namespace ldlcare {

/// The shifts that are factored reach only the modes that hold much of the residual. Where X has proved
/// sensitive, it is worth more of them, and a new one for slower modes.
enum class Reach { cached_shifts, slower_modes };

/// A few RADI steps toward the correction of an X, and the error that they point to.
struct TrialSteps {
  double error;        ///< NaN if no step could be taken
  Iterate correction;  ///< what they add to X, with the feedback and the residual of the sum
  Batch shifts;
};

/// Moves the columns of a residual that the steps should follow to the front, and returns their number.
Index lead_with_largest(LDLT& residual);

/// From `start`, which has the feedback and the residual of X, on the first `columns` columns of that. What
/// they leave of those is taken to cause as much error, for its size, as what they remove. Collective.
TrialSteps take_trial_steps(Context& context, const Readout& readout, Iterate start, Index columns,
                            Reach reach);

}  // namespace ldlcare
