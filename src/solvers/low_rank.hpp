#pragma once

#include "solvers/run.hpp"

namespace ldlcare {

/// Drives Method::newton, radi or ri from the iterate to a checked solution. After a failure that does not
/// prove the equation unsolvable it restabilizes, and then tries the other method. Collective.
Outcome solve_low_rank(Run& run, Method method, Iterate& x);

/// The iterate of X = L D Lᵀ from an earlier solution. Collective.
Iterate iterate_from(const Run& run, Tall L, const Small& D);

}  // namespace ldlcare
