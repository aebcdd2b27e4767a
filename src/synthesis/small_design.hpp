#pragma once

#include "ldlcare/design.hpp"
#include "methods/failure.hpp"
#include "synthesis/loop_model.hpp"

namespace ldlcare {

struct SmallDesign {
  std::optional<Failure> failure{};
  StateSpace controller{};
  LoopFigures figures{};
  double least_gamma = std::numeric_limits<double>::quiet_NaN();
  std::vector<std::string> notes{};
};

/// Designs on the coarse model, reduces the controller, and measures it on the fine one. An infinite γ asks
/// for LQG, and 0 for a little more than the least. Throws InputError. It does not communicate.
SmallDesign design_on(const LoopModel& model, const DesignTarget& target, double gamma);

}  // namespace ldlcare
