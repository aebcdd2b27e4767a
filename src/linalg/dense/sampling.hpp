#pragma once

#include <optional>

#include "linalg/dense/riccati_flow.hpp"
#include "linalg/dense/state_space.hpp"

namespace ldlcare {

// Small plants whose inputs are held over steps of length h. Nothing here communicates.

/// The plant and its cost over one step, exactly.
LinearQuadratic held(const LinearQuadratic& plant, double h);

/// The same for the dual of a filter that takes one sample of the measurements in each step. Their noise has
/// the covariance R / h, and S must be zero.
LinearQuadratic sampled_filter(const LinearQuadratic& dual, double h);

/// An eigenvalue of A that is not stable and that B reaches, but the sampled B does not. For samples of
/// an output, pass Aᵀ, and Cᵀ twice.
std::optional<Complex> mode_lost_by_sampling(const Small& A, const Small& B, const Small& sampled_B,
                                             double h);

/// A plant from [w; u] to [z; y] as a sampled controller meets it. The white noise w, and z, act between the
/// samples too, so each is replaced by a signal with the same energy in each step.
struct LiftedPlant {
  StateSpace tustin;  ///< in s = (2 / h) (z − 1) / (z + 1)
  Small sampled_B;
  /// The mean of |z|² that w causes within its own step, which no controller changes.
  double cost_within_step = 0;
};
/// For a plant with no feed-through from w to z.
LiftedPlant lifted(const StateSpace& plant, Index controls, Index measurements, double h);

/// The system in discrete time for one in that s.
StateSpace from_tustin(const StateSpace& system, double h);
/// And back, from one whose A is the change of the state.
StateSpace to_tustin(const StateSpace& changes, double h);

}  // namespace ldlcare
