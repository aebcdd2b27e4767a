#pragma once

#include <optional>
#include <string>

#include "ldlcare/solution.hpp"
#include "methods/failure.hpp"
#include "report/terms.hpp"

namespace ldlcare {

/// The words for a failure.
struct Wording {
  Reason reason;
  std::string cause;
  std::string advice{};  ///< none if nothing in particular helps
};

/// For the causes that only a task above the algebraic solve has, or that it has other words for.
std::optional<Wording> task_wording(const Failure& failure, const Terms& terms);

/// The words for an algebraic solve within a task, whose advice names only what that task can change.
Wording within_task(Wording of_solve, const Failure& failure, const Terms& terms);

}  // namespace ldlcare
