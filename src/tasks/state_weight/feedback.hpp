#pragma once

#include "tasks/general_form.hpp"

namespace ldlcare {

/// K of a continuous-time equation whose X has no low rank; see docs/state-weight.md. Collective.
Solution solve_for_feedback(Workspace& workspace, const GeneralForm& equation, const Solution& start,
                            const Settings& settings);

/// Judges such a K by its closed loop and by what a Kleinman step changes in it. Collective.
Solution verify_feedback(Workspace& workspace, const GeneralForm& equation, const Solution& solution,
                         const Settings& settings);

}  // namespace ldlcare
