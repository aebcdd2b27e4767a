#pragma once

#include <vector>

#include "linalg/dense/state_space.hpp"

namespace ldlcare {

// The responses of a small system. Nothing here communicates.

/// G(s) at each point, from one Schur form.
std::vector<ComplexSmall> responses_at(const StateSpace& system, const std::vector<Complex>& points);

/// The outputs after a unit step in each input, at the times 0, h, …, count · h. In discrete time h is a
/// power of two.
std::vector<Small> step_responses(const StateSpace& system, bool discrete, double h, Index count);

}  // namespace ldlcare
