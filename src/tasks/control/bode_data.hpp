#pragma once

#include "ldlcare/analysis.hpp"
#include "synthesis/loop_model.hpp"
#include "tasks/reduction/surrogate.hpp"

namespace ldlcare {

/// Gives `found` the poles and the responses of the model's loop. It lists only the poles that the full plant
/// confirms. Collective.
void add_responses(FullPlant& plant, const LoopModel& model, const StateSpace& controller, Analysis& found);

}  // namespace ldlcare
