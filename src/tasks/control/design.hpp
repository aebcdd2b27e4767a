#pragma once

#include "ldlcare/design.hpp"

namespace ldlcare {

/// ldlcare::design for a problem of first order and checked settings. Collective.
Controller design_controller(const Problem& problem, const DesignTarget& target, const Settings& settings);

}  // namespace ldlcare
