#pragma once

#include "methods/dense/balance.hpp"

namespace ldlcare::dense {

/// A final Outcome if, to working precision, B misses an eigenvalue that is not stable or the Hamiltonian has
/// one on the imaginary axis; else Reason::iterating. It is meant for an equation that has resisted solution.
Outcome find_obstacle(const Balanced& equation);

}  // namespace ldlcare::dense
