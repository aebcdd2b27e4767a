#pragma once

#include "methods/context.hpp"
#include "methods/failure.hpp"
#include "methods/iterate.hpp"

namespace ldlcare {

/// Galerkin projection onto a rational Krylov space with a few real poles. Like the other methods it goes on
/// from the iterate until its own residual is at most `target`. Where it does not suit, it fails and leaves
/// an iterate that another method can go on from. Collective.
std::optional<Failure> projection(Context& context, Iterate& x, double target);

}  // namespace ldlcare
