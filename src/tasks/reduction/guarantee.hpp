#pragma once

#include <functional>
#include <optional>

#include "ldlcare/solution.hpp"
#include "linalg/dense/state_space.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

/// How a reduction ends: with the guarantee that was checked, or with the cause of a failure and its remedy.
struct Conclusion {
  Reason reason;
  std::string message;
  bool is_unsolvable = false;
  Complex culprit = std::numeric_limits<double>::quiet_NaN();  ///< a mode that rules a Gramian out

  [[nodiscard]] bool converged() const { return static_cast<int>(reason) > 0; }
};

/// A balanced model of some order, and the bound on its error.
struct Approximation {
  StateSpace system;
  double bound = 0;
};

/// Whether the reduced model is stable, has a gain below γ, is passive or gives a controller that stabilizes
/// the full plant, as its kind promises. The controller is tried on the models that `finer` gives in turn.
/// Collective.
Conclusion check_guarantee(MPI_Comm comm, const TruncationKind& kind, const Approximation& reduced,
                           const Vector& singular_values,
                           const std::function<std::optional<Approximation>()>& finer);

/// Whether a model is what its kind makes of a plant: stable, or stabilized by the gains of its singular
/// values. States that are only noise can spoil that.
bool is_sound(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values);

/// The state matrix of the regulator's loop, for a model of a closed-loop kind.
Small regulated(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values);

/// The distance in the gap metric by which the plant may change; 0 if the loop is not stable.
double gap_margin(const StateSpace& plant, const StateSpace& controller, bool discrete);

}  // namespace ldlcare
