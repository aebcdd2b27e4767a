#pragma once

#include <vector>

#include "linalg/small.hpp"

namespace ldlcare {

/// A shift, with Im ≥ 0, and the group of ranks that solves for it.
struct AssignedShift {
  Complex shift;
  int group = 0;

  bool operator==(const AssignedShift&) const = default;
};

/// Shifts that are solved for side by side: at most one per group.
using Batch = std::vector<AssignedShift>;

/// |a − b| / |a + conj b|: the factor by which the shift b shrinks the mode of the eigenvalue a.
inline double shift_distance(Complex a, Complex b) { return std::abs(a - b) / std::abs(a + conj(b)); }

}  // namespace ldlcare
