#pragma once

#include "ldlcare/reduction.hpp"

namespace ldlcare {

/// ldlcare::reduce for a problem of first order and checked settings. Collective.
ReducedModel balanced_truncation(const Problem& problem, const ReductionTarget& target,
                                 const Settings& settings);

/// ldlcare::truncated. Collective.
ReducedModel further_truncation(const ReducedModel& model, const ReductionTarget& target);

}  // namespace ldlcare
