#pragma once

#include "driver/finish.hpp"

namespace ldlcare {

/// Judges given factors as a solve judges its own. The result has the figures, and no L or D. Collective.
Result verify(Workspace& workspace, const Problem& problem, const Solution& given, Settings settings,
              const Request& request = {});

}  // namespace ldlcare
