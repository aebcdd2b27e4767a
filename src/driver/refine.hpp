#pragma once

// The one loop that measures an answer, corrects it and keeps the better.

#include <functional>
#include <vector>

#include "assess/accuracy/measure.hpp"

namespace ldlcare {

struct Goal {
  /// The figure that the tolerance bounds, or the error estimate.
  enum class Figure { residual, error };

  Figure figure;
  double tolerance;
  bool accepts_rounding = false;  ///< whether a residual at its rounding level is good enough
};

struct Correction {
  /// Changes the answer. False if it has nothing to offer.
  std::function<bool(const Assessment&)> apply;
  /// The factor by which it must lower the figure to be applied again.
  double progress;
};

struct Refinement {
  std::function<Assessment()> assess;
  std::vector<Correction> corrections;  ///< each is applied for as long as it pays, and then the next
  /// Takes back a correction that made the answer worse. Without it, every one stays.
  std::function<void()> undo{};
  int most_corrections = 8;
};

/// From the assessment of the answer as it is, to that of the answer as it is left. Collective.
Assessment refine(Assessment now, const Goal& goal, const Refinement& refinement);

}  // namespace ldlcare
