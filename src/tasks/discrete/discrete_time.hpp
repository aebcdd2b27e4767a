#pragma once

#include "tasks/discrete/cayley_transform.hpp"

namespace ldlcare {

/// Solves and judges discrete-time equations through their twins. It keeps the last twin's A and E, so that a
/// workspace recognizes them and keeps their factorizations. All calls are collective.
class DiscreteTime {
 public:
  Solution solve(Workspace& workspace, const GeneralForm& equation, const Solution& start,
                 const Settings& settings);
  Solution verify(Workspace& workspace, const GeneralForm& equation, const Solution& solution,
                  const Settings& settings);

 private:
  /// Makes the twin, lets `work` solve or judge on it, and completes the result.
  Solution on_twin(const GeneralForm& equation, const std::function<Solution(const Twin&)>& work);

  Matrix A_;
  Matrix E_;
};

}  // namespace ldlcare
