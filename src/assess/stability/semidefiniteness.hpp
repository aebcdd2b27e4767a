#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// Whether the stabilizing solution, with the feedback Kt, answers the question that the form asks. For hinf,
/// br and pr it does only if X ≥ 0, which holds just when the controls alone stabilize; br and pr have none,
/// so A must be stable. That costs nothing if the caller knows X to be semidefinite. Collective.
Outcome judge_meaning(Run& run, const Tall& Kt, bool X_is_semidefinite);

}  // namespace ldlcare
