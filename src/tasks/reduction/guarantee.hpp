#pragma once

#include <functional>
#include <optional>

#include "driver/finish.hpp"
#include "linalg/dense/state_space.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

/// A balanced model of some order, and the bound on its error.
struct Approximation {
  StateSpace system;
  double bound = 0;
};

/// Whether the reduced model is stable, has a gain below γ, is passive or gives a controller that stabilizes
/// the full plant, as its kind promises. The controller is tried on the models that `finer` gives in turn.
/// Collective.
Outcome check_guarantee(MPI_Comm comm, const TruncationKind& kind, const Approximation& reduced,
                        const Vector& singular_values,
                        const std::function<std::optional<Approximation>()>& finer);

/// Whether a model is what its kind makes of a plant: stable, or stabilized by the gains of its singular
/// values. States that are only noise can spoil that.
bool is_sound(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values);

/// The state matrix of the regulator's loop, for a model of a closed-loop kind.
Small regulated(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values);

}  // namespace ldlcare
