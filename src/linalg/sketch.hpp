#pragma once

// What products with random blocks tell about a symmetric n × n matrix that is never formed.

#include "linalg/ldlt.hpp"

namespace ldlcare {

using SymmetricMap = std::function<Tall(const Tall&)>;

/// The 2-norm from below, by subspace iteration on `width` columns until it changes by less than
/// `accuracy`, relatively. Collective.
double estimate_norm(const Rows& rows, const SymmetricMap& map, Index width, double accuracy);

/// The eigenpairs above `floor`, with d = ±1, by a randomized range finder (Halko, Martinsson and Tropp,
/// 2011). It gives up on the rest once the basis has `most` columns. Collective.
LDLT dominant_part(const Rows& rows, const SymmetricMap& map, double floor, Index most);

}  // namespace ldlcare
