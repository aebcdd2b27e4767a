#pragma once

#include "ldlcare/design.hpp"
#include "tasks/control/loop_model.hpp"

namespace ldlcare {

struct SmallDesign {
  Conclusion conclusion{Reason::iterating, ""};
  StateSpace controller{};
  LoopFigures figures{};
  double least_gamma = std::numeric_limits<double>::quiet_NaN();
  std::vector<std::string> notes{};
  /// Whether a more accurate model might change the outcome.
  bool is_doubtful = false;
};

/// Designs on the coarse model, reduces the controller, and measures it on the fine one. An infinite γ asks
/// for LQG, and 0 for a little more than the least. Throws InputError. It does not communicate.
SmallDesign design_on(const LoopModel& model, const DesignTarget& target, double gamma);

}  // namespace ldlcare
