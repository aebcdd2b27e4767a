#pragma once

// The findings about a twin, told of the discrete equation.

#include "tasks/discrete/cayley_transform.hpp"

namespace ldlcare {

/// B cannot reach this eigenvalue, which may be NaN; in the dual equation, C does not see it.
Outcome beyond_inputs(const GeneralForm& equation, Complex eigenvalue);
/// The symplectic pencil has this eigenvalue, which may be NaN, on the unit circle.
Outcome on_unit_circle(const GeneralForm& equation, Complex eigenvalue);
/// The failure that Twin::drowns_R explains. It does not say that there is no solution.
Outcome drowned_weight(const GeneralForm& equation);

/// The twin's solution with the K, the eigenvalues and the words of the discrete equation. Collective.
Solution in_discrete_terms(const Twin& twin, Solution solution);

}  // namespace ldlcare
