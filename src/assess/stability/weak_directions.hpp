#pragma once

// What a proof of stability knows about the slow modes, however faint they are. All calls are collective.

#include "assess/stability/proof.hpp"
#include "methods/context.hpp"

namespace ldlcare {

/// The closed loop in the directions that dissipate least.
struct WeakDirections {
  Tall U;                    ///< orthonormal
  Small At;                  ///< Uᵀ(A − BK)ᵀU
  Small E;                   ///< UᵀEU
  bool has_outlier = false;  ///< whether a mode lay beyond the reach of the shifts that were factored

  /// The shift for its least damped eigenvalue, if that is stable.
  [[nodiscard]] std::optional<AssignedShift> slowest_shift() const;
};

/// From StabilityProof::weakest. Inverse iteration takes out the other modes, whose damping would hide a slow
/// mode's.
WeakDirections weak_directions(const Context& context, const Tall& Kt, const Tall& weakest);

/// Shifts for the slowest modes that this proof, the latest, has met. An iteration that begins with them
/// cannot miss a mode for being faint.
Batch shifts_for_slow_modes(const Context& context, const Tall& Kt, const StabilityProof& proof);

}  // namespace ldlcare
