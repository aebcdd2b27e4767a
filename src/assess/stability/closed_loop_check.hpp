#pragma once

#include "assess/stability/lyapunov_function.hpp"
#include "assess/stability/unstable_modes.hpp"

namespace ldlcare {

/// Evidence that the closed loop is stable, or modes that are not, or neither if the check is inconclusive.
struct Finding {
  std::optional<StabilityProof> stable{};
  std::optional<Modes> modes{};
};

/// Examines (A − BK, E) of any size: by a Lyapunov function if that settles it, else by a random probe, with
/// SLEPc's search wherever the probe does not decay. Collective.
Finding examine_closed_loop(Context& context, const Tall& Kt, const Witness* witness = nullptr);

}  // namespace ldlcare
