#pragma once

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// X = L D Lᵀ and Kᵀ; any may be absent.
struct Factors {
  std::optional<Tall> L{};
  Small D{};
  std::optional<Tall> Kt{};
};

/// Receives an iterate that stays the solver's: L is null in feedback-only mode.
using SnapshotSink = std::function<void(const Tall* L, const Small& D, const Tall& Kt)>;

/// Carries out the plan of strategy.hpp and completes `run.record`. Collective.
Factors solve_equation(Run& run, Factors start, const SnapshotSink& sink);

/// Judges given factors and completes `run.record`. Collective.
void verify_factors(Run& run, const Factors& factors);

}  // namespace ldlcare
