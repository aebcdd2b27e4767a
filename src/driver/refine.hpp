#pragma once

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// Takes an iterate whose own residual meets the tolerance to one whose true residual does, and records its
/// error estimate. Collective.
Outcome finish_iterate(Run& run, Iterate& x);

/// Goes on from a finished iterate, by Newton's method or else RADI, while its error estimate is too large
/// and still falls. Its closed loop must be stable, or the corrections could push a mode off the axis that no
/// solution moves. Returns the judgement of the new residual, a proof that there is no solution, or none if
/// the iterate stays as it was. Collective.
std::optional<Outcome> sharpen(Run& run, Method method, Iterate& x);

}  // namespace ldlcare
