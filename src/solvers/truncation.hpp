#pragma once

#include "solvers/run.hpp"

namespace ldlcare {

/// Truncates X, by the effect on the residual, whenever it has grown by some hundred columns. Collective.
void limit_growth(const Run& run, Iterate& x);

/// Truncates a finished X unless it is narrow already. Collective.
void tidy(const Run& run, Iterate& x);

}  // namespace ldlcare
