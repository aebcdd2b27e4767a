#pragma once

// A rescaled equation is solved in its own units, but res1 and success are owed in the user's. There the
// residual is W Ric(X) W, with the diagonal W of Equation::user_scales. All functions are collective.

#include "driver/solve.hpp"

namespace ldlcare {

/// solve_equation, and for a rescaled equation further Newton steps on what the user's residual still holds.
Factors solve_in_user_units(Run& run, Factors start, const SnapshotSink& sink);

/// verify_factors, for the user's residual.
void verify_in_user_units(Run& run, const Factors& factors);

}  // namespace ldlcare
