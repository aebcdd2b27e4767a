#pragma once

// The low-rank methods. Each goes on from the iterate until its own residual is at most `target`, and leaves
// the true residual and the closed loop to its caller. All are collective.

#include "methods/context.hpp"

namespace ldlcare {

/// The Newton–Kleinman iteration, Algorithm 1 of Saak and Werner (2024). It needs a stabilizing feedback.
Outcome newton(Run& run, Iterate& x, double target, const Settings::Newton& options);

/// RADI for the general equation.
Outcome radi(Run& run, Iterate& x, double target);

/// The Riccati iteration of Lanzon, Feng, Anderson and Rotkowitz (2008), with RADI inside.
Outcome riccati_iteration(Run& run, Iterate& x, double target);

}  // namespace ldlcare
