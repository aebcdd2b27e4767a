#pragma once

#include "linalg/simd.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// M V for a square AIJ matrix. PETSc's own product passes over M for every four columns, and gathers each
/// entry on its own. Here a row of V is a few vectors. Collective.
Tall sparse_product(Mat M, const Tall& V, int lanes = widest_lanes());

}  // namespace ldlcare
