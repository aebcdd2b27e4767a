#pragma once

#include <string>

#include "ldlcare/solution.hpp"
#include "methods/failure.hpp"
#include "report/terms.hpp"

namespace ldlcare {

Reason reason_of(const Failure& failure, const Terms& terms);

/// What went wrong.
std::string cause_of(const Failure& failure, const Terms& terms);

/// The same, with what it says about the equation and what to try.
std::string message_of(const Failure& failure, const Terms& terms);

}  // namespace ldlcare
