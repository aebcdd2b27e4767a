#pragma once

#include "driver/finish.hpp"

namespace ldlcare {

/// Carries out the plan of plan.hpp on a continuous-time problem of first order. Collective.
Result solve(Workspace& workspace, const Problem& problem, const Solution& start, const Settings& settings,
             const Request& request = {});

}  // namespace ldlcare
