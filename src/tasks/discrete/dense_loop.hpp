#pragma once

// Work on the discrete closed loop itself, with dense matrices on every rank. All calls are collective.

#include "tasks/discrete/residual.hpp"

namespace ldlcare {

/// The largest modulus among the eigenvalues of (A − BK, E).
double spectral_radius(const GeneralForm& equation, const Tall& Kt);

/// The solution after a step of Newton's method on the discrete equation, with L = I.
Solution after_newton_step(const GeneralForm& equation, const DiscreteResidual& residual, Solution solution);

}  // namespace ldlcare
