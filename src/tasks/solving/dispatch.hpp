#pragma once

#include "tasks/discrete/discrete_time.hpp"

namespace ldlcare {

/// Takes a problem of first order to the solve that it needs, for discrete time and for a weight on the whole
/// state, all in one workspace. All calls are collective.
class Dispatcher {
 public:
  Result solve(const Problem& problem, const Solution& start, const Settings& settings,
               const Request& request = {});
  Solution verify(const Problem& problem, const Solution& solution, const Settings& settings);

  Workspace& workspace() { return workspace_; }

 private:
  /// For a problem that the workspace sees only transformed.
  Result in_general_form(const Problem& problem, bool whole_state, const Solution& given, Settings& settings,
                         Request request, const DiscreteTime::Work& work);

  Workspace workspace_;
  DiscreteTime discrete_;
};

}  // namespace ldlcare
