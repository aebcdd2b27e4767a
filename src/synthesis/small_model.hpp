#pragma once

#include "linalg/dense/state_space.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {

/// A small model of a plant, in the user's units.
struct SmallModel {
  StateSpace fine;
  Index coarse_order = 0;  ///< from which on its states hardly matter
  Scales scales;           ///< of the outputs and the inputs
  double bound = 0;        ///< on its error once both are scaled, in the measure of its kind
  bool discrete = false;

  [[nodiscard]] StateSpace coarse() const { return fine.truncated(coarse_order); }
  [[nodiscard]] StateSpace scaled() const {
    return fine.weighted(diagonal(scales.left), diagonal(scales.right));
  }
};

}  // namespace ldlcare
