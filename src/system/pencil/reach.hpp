#pragma once

#include <vector>

#include "linalg/tall.hpp"
#include "system/pencil/pencil.hpp"

namespace ldlcare {

// What the entries of A and E link, whatever their values. All functions are collective.

/// For this rank's states, whether one of the `starts` of any rank depends on them by a chain of entries.
std::vector<bool> reached_from(std::vector<PetscInt> starts, Mat A, Mat E);

/// The unit vectors of the states that Cᵀ sees and that no input can move, as in the model of a disturbance.
/// It has no columns if there are more than `most`.
Tall undriven_states(const Pencil& pencil, const Tall& B, const Tall& Ct, Index most);

}  // namespace ldlcare
