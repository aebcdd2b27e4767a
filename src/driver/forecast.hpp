#pragma once

#include <optional>
#include <vector>

#include "ldlcare/solution.hpp"

namespace ldlcare {

/// The seconds that the iteration still needs at the pace of its latter half, if that is far more than it has
/// taken; infinity if the residual does not fall.
std::optional<double> long_way_ahead(const std::vector<Step>& history, double tolerance);

}  // namespace ldlcare
