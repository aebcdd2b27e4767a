#pragma once

#include "tasks/reduction/balancer.hpp"

namespace ldlcare {

/// A model whose first states are the modes that are not stable. The others are balanced by their Lyapunov
/// Gramians.
struct SplitModel {
  Truncation model;
  Vector singular_values;  ///< infinite for the first
};

/// From a model of the kind lqg at its numerical rank, with those singular values. Collective.
SplitModel split_off_unstable(const TruncationKind& kind, const Truncation& model,
                              const Vector& singular_values);

}  // namespace ldlcare
