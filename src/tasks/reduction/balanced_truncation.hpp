#pragma once

#include "ldlcare/reduction.hpp"

namespace ldlcare {

/// ldlcare::reduce for a problem of first order and checked settings. Collective.
ReducedModel balanced_truncation(const Problem& problem, const ReductionTarget& target, Settings settings);

}  // namespace ldlcare
