#pragma once

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// Rounding can give an undamped mode that the cost does not see a trace of feedback. The loop is then stable
/// and the residual tiny, yet no stabilizing solution exists. This looks for such a mode among the slowest
/// that the probe had to damp, and returns the failure if it finds one. Collective.
std::optional<Failure> find_unseen_slow_mode(Context& context, const Tall& Kt, double residual_norm);

/// Whether the cost misses the motion of the closed loop at this frequency, where a mode has at least about
/// this damping. Collective.
bool is_costless(Context& context, const Tall& Kt, double frequency, double damping);

}  // namespace ldlcare
