#pragma once

#include "methods/dense/balance.hpp"
#include "methods/failure.hpp"

namespace ldlcare::dense {

/// A failure if, to working precision, B misses an eigenvalue that is not stable or the Hamiltonian has one
/// on the imaginary axis. It is meant for an equation that has resisted solution.
std::optional<Failure> find_obstacle(const Balanced& equation);

}  // namespace ldlcare::dense
