#pragma once

#include "system/equation/equation.hpp"

namespace ldlcare {

/// B, Ct, S, Q and R as the problem's form and `dual` make them (docs/equations.md), not yet projected. R is
/// invertible. Throws InputError. Collective.
Equation apply_form(const Problem& problem, std::shared_ptr<const Pencil> pencil);

}  // namespace ldlcare
