#pragma once

#include "linalg/sketch.hpp"
#include "system/equation/equation.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {

/// The scales for a problem's A and E, as they are given, whatever `dual` says. None if they need none, or
/// are invalid, which make_pencil then reports. Collective.
std::optional<Scales> scales_for(const Problem& problem);

/// The problem with diag(left) A diag(right) for A, and so on. A matrix that is invalid stays as it is, for
/// make_equation to report. Collective.
Problem rescaled(const Problem& problem, const Scales& scales);

/// The scales of the equation's pencil. With them, the user's X is diag(left) X̂ diag(left), the user's K is
/// K̂ diag(right)⁻¹, and the user's residual is diag(right)⁻¹ Ric(X̂) diag(right)⁻¹.
Scales equation_scales(const Scales& scales, bool dual);

/// Changes B, Ct, S and K0t to the states x̂ of x = diag(states) x̂, for scales that commute with the pencil.
void rescale_states(Equation& equation, const Vector& states);

/// W V and W M W, with the diagonal W of Equation::user_scales, if there is one. The map refers to the
/// equation.
Tall in_users_units(const Equation& equation, Tall V);
SymmetricMap in_users_units(const Equation& equation, SymmetricMap M);

}  // namespace ldlcare
