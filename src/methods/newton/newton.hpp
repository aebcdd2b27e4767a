#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// The Newton–Kleinman iteration, Algorithm 1 of Saak and Werner (2024). It goes on from an iterate with a
/// stabilizing feedback until its own residual is at most `target`. Collective.
std::optional<Failure> newton(Context& context, Iterate& x, double target, const Settings::Newton& options);

}  // namespace ldlcare
