#pragma once

#include <string>

#include "ldlcare/problem.hpp"

namespace ldlcare {

/// When the cost ends, and when the inputs may change.
struct Timeline {
  double horizon = 0;  ///< 0 if it never ends
  double hold = 0;
  bool discrete = false;

  /// Throws InputError for what does not combine.
  static Timeline of(const Problem& problem);

  [[nodiscard]] bool is_steady() const { return horizon == 0; }
  /// 0 in continuous time.
  [[nodiscard]] double step() const { return discrete ? 1 : hold; }
  /// The whole steps in this time, up to rounding.
  [[nodiscard]] double steps_in(double time) const;
};

/// Whether the problem has a horizon or a hold, or anything that belongs to them.
bool is_timed(const Problem& problem);
/// Throws InputError if it has, with the name of the task that takes none.
void refuse_timing(const Problem& problem, const std::string& task);

}  // namespace ldlcare
