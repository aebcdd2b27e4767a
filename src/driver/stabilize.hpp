#pragma once

#include "assess/stability/closed_loop_check.hpp"

namespace ldlcare {

/// Moves the modes into the left half-plane and leaves all other eigenvalues alone. Where it can, it adds
/// U Y⁻¹ Uᵀ to X, with HᵀY + YH = UᵀB R⁻¹ BᵀU, which mirrors them and keeps the residual; modes on the axis
/// are first shifted off it, at the price of a larger residual. If that Y is singular, as it can be for an
/// indefinite R, it uses |R| and leaves a bare feedback. Fails if B does not reach them. Collective.
std::optional<Outcome> move_modes(Run& run, const Modes& modes, Iterate& x);

/// What to do about eigenvalues on the imaginary axis. Moving one that C does not see would let Newton's
/// method creep back toward the axis and end at a stable closed loop, although no solution has one.
enum class AxisModes { leave, move };

/// Finds and moves unstable modes until there are none. Returns Reason::converged_tolerance for a stable
/// closed loop, Reason::iterating if modes on the axis are left, and else the failure. Collective.
Outcome stabilize(Run& run, Iterate& x, AxisModes axis_modes);

/// The failure for a closed loop whose stability could not be settled.
Outcome stability_unknown();

}  // namespace ldlcare
