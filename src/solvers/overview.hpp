#pragma once

#include <string>

#include "system/equation/equation.hpp"

namespace ldlcare {

/// The text for Settings::on_start: a few aligned lines, each ending in a newline, on what is about to be
/// solved. `problem` is in the user's numbering. Collective.
std::string overview(const Problem& problem, const Equation& equation);

}  // namespace ldlcare
