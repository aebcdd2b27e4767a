#pragma once

#include <chrono>
#include <optional>

#include "methods/dense/dense.hpp"

namespace ldlcare::dense {

/// Takes first approximations of X through Newton's method to the judge, and keeps the last result.
class Attempts {
 public:
  Attempts(const DenseJudge& judge, int most_steps) : judge_(judge), most_steps_(most_steps) {}

  /// Whether this start leads to the stabilizing solution.
  bool succeeds(const Balanced& equation, const std::optional<Small>& start);

  [[nodiscard]] const DenseSolution& result() const { return result_; }

 private:
  const DenseJudge& judge_;
  int most_steps_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  DenseSolution result_;
};

}  // namespace ldlcare::dense
