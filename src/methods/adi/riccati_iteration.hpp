#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// The Riccati iteration of Lanzon, Feng, Anderson and Rotkowitz (2008), with RADI inside, from the iterate
/// until its own residual is at most `target`. Collective.
std::optional<Failure> riccati_iteration(Context& context, Iterate& x, double target);

}  // namespace ldlcare
