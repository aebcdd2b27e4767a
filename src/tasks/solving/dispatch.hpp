#pragma once

#include "driver/workspace.hpp"
#include "tasks/discrete/discrete_time.hpp"

namespace ldlcare {

/// Takes a problem of first order through the dispatcher that it needs, for discrete time and for a weight on
/// the whole state, down to one workspace. All calls are collective.
class Dispatcher {
 public:
  Solution solve(const Problem& problem, const Solution& start, const Settings& settings);
  Solution verify(const Problem& problem, const Solution& solution, const Settings& settings);
  Workspace& workspace() { return workspace_; }

 private:
  Workspace workspace_;
  DiscreteTime discrete_;
};

}  // namespace ldlcare
