#pragma once

#include "ldlcare/matrix.hpp"

namespace ldlcare {

/// Where a square AIJ matrix has entries beside its diagonal.
struct Triangle {
  bool below = false;
  bool above = false;
  /// Whether it is triangular, and with its mirror image could be definite: its diagonal has one sign, and so
  /// has the sum of all entries. A cascade or an upwind scheme fails the last test.
  bool looks_halved = false;
};

/// Both are collective.
Triangle triangle_of(Mat M);
/// The symmetric matrix of which a triangular M is one half.
Matrix mirrored(Mat M);

}  // namespace ldlcare
