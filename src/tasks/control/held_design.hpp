#pragma once

#include "tasks/control/small_design.hpp"

namespace ldlcare {

/// As design_on, but the controller is one of discrete time, for inputs that are held for this time. Its
/// conclusion has the evidence.
SmallDesign design_with_hold(const LoopModel& model, const DesignTarget& target, double gamma, double hold);

}  // namespace ldlcare
