#pragma once

#include "linalg/dense/state_space.hpp"

namespace ldlcare {

// The Gramians and norms of a small, stable system. Nothing here communicates.

struct SmallGramians {
  Small reachability;
  Small observability;
};
SmallGramians gramians_of(const StateSpace& system, bool discrete);

/// The bases in which two semidefinite matrices, one like each Gramian, are equal and diagonal. They leave
/// out the values that rounding hides.
struct Balance {
  Small W;
  Small V;
  Vector values;
};
Balance balance_of(const SmallGramians& gramians);

/// Infinite in continuous time unless D = 0.
double h2_norm(const StateSpace& system, bool discrete);

struct Peak {
  double gain = 0;
  double frequency = 0;  ///< infinite if the gain is only approached there
};
/// The H∞ norm to `peak_accuracy`, by level sets (Bruinsma and Steinbuch, 1990). For a system that is not
/// stable it is the L∞ norm.
Peak peak_of(const StateSpace& system, bool discrete);
inline constexpr double peak_accuracy = 1e-9;

}  // namespace ldlcare
