#pragma once

#include "linalg/dense/sampling.hpp"
#include "linalg/dense/system_norms.hpp"
#include "tasks/reduction/guarantee.hpp"

namespace ldlcare {

// The small model on which controllers are designed and loops are measured. Nothing here communicates.

/// The square roots of Q, R, Qn and Rn. The last has no columns where the measurements have no noise.
struct LoopWeights {
  Small outputs;
  Small controls;
  Small disturbances;
  Small noise;

  /// Identities of the same shapes.
  [[nodiscard]] LoopWeights units() const;
};

/// A plant from [w; u] to [z; y] as one from [Qn^−½ w; Rn^−½ r; u] to [Q^½ z; R^½ u; y − r].
StateSpace with_weights(const StateSpace& plant, const LoopWeights& weights);

/// A plant from [w; u] to [z; y], in the user's units, that stands in for the full one.
struct LoopModel {
  StateSpace fine;
  Index coarse_order = 0;  ///< from which on its states hardly matter
  /// The bound in the gap metric between the two, each as diag(output_scales) G diag(input_scales).
  double gap = 0;
  Vector input_scales;
  Vector output_scales;
  LoopWeights weights;
  bool discrete = false;
  /// If it is not 0, `fine` is the lifted plant of this hold, in Tustin's s.
  double hold = 0;

  [[nodiscard]] StateSpace coarse() const { return fine.truncated(coarse_order); }
  [[nodiscard]] StateSpace scaled() const {
    return fine.weighted(diagonal(output_scales), diagonal(input_scales));
  }
  /// The controller that closes the same loop around the scaled plant.
  [[nodiscard]] StateSpace scaled(const StateSpace& controller) const;
};

/// The model of the lifted plant, for a held input. Sampling adds up the errors of all frequencies that it
/// merges, so its gap is only an estimate.
LoopModel with_hold(const LoopModel& model, const LiftedPlant& plant, double hold);

/// The root of the mean square of a stable loop's outputs, for white noise.
double noise_gain(const LoopModel& model, const StateSpace& loop);

/// A loop with a controller, as far as the model tells of the full plant's.
struct LoopFigures {
  double margin = 0;  ///< in the gap metric; 0 if the loop is not stable
  double h2_norm = std::numeric_limits<double>::infinity();
  double h2_error = 0;
  Peak peak{std::numeric_limits<double>::infinity(), std::numeric_limits<double>::quiet_NaN()};
  double peak_error = 0;  ///< infinite if the margin does not exceed the gap
};
LoopFigures measure_loop(const LoopModel& model, const StateSpace& controller);

/// The evidence that the full plant's loop is stable.
std::string margin_words(const LoopModel& model, const LoopFigures& figures);

}  // namespace ldlcare
