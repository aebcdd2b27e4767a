#pragma once

// One attempt of a low-rank method, from its start to a checked solution. All calls are collective.

#include "driver/plan.hpp"

namespace ldlcare {

/// Stabilizes if the attempt says so, iterates, certifies, and repairs a solution that does not stabilize.
Outcome make_attempt(Run& run, Attempt attempt, Iterate& x);

/// Replaces a given start by X = 0 if it could lead to a wrong verdict.
void vet_start(Run& run, Iterate& x);

/// The iterate of X = L D Lᵀ from an earlier solution.
Iterate iterate_from(const Run& run, Tall L, const Small& D);

}  // namespace ldlcare
