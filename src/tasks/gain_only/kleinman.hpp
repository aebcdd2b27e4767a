#pragma once

#include "driver/finish.hpp"
#include "tasks/general_form/general_form.hpp"

namespace ldlcare {

/// K of a continuous-time equation whose X has no low rank; see docs/systems.md. Collective.
Result solve_for_gain(Workspace& workspace, const GeneralForm& equation, const Solution& start,
                      const Settings& settings, const Request& request);

/// Judges such a K by its closed loop and by what a Kleinman step changes in it. Collective.
Result verify_gain(Workspace& workspace, const GeneralForm& equation, const Solution& solution,
                   Settings settings, const Request& request);

}  // namespace ldlcare
