#pragma once

#include <optional>

#include "ldlcare/problem.hpp"

namespace ldlcare::io {

/// Finite-element programs often write one half of each symmetric matrix. This mirrors those that are
/// triangular if `mirror` says so, and refuses them if it says nothing: any in a structure, and A together
/// with E. Collective.
void settle_triangles(Problem& problem, std::optional<bool> mirror);

}  // namespace ldlcare::io
