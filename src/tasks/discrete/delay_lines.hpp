#pragma once

#include "tasks/general_form/general_form.hpp"

namespace ldlcare {

/// The equation with the links cut along delay lines that lead nowhere; none if it has no such line.
///
/// A stable state that no weight sees and no other state reads has no part in X or K, and its eigenvalue is
/// its diagonal entry. That holds in turn for the states that only it reads. Left as it is, a line of d
/// states would take the check of the closed loop d steps. Collective.
std::optional<GeneralForm> without_unseen_delays(const GeneralForm& equation);

}  // namespace ldlcare
