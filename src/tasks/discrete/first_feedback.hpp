#pragma once

// For a plant with eigenvalues at both 1 and −1, of which no Cayley transform exists. All calls are
// collective.

#include "tasks/general_form/general_form.hpp"

namespace ldlcare {

/// Kᵀ of a feedback that moves the eigenvalues at `point`. It reads only m states, so A − BK stays sparse.
/// It leaves the disturbances alone, as the test of X ≥ 0 needs the plant in which they are zero.
std::optional<Tall> sparse_feedback_away_from(const GeneralForm& equation, double point);

/// The discrete-time equation for v = u + Kx, which has the same X.
GeneralForm with_feedback(GeneralForm equation, const Tall& Kt);

}  // namespace ldlcare
