#pragma once

#include "factor/panels/pattern.hpp"
#include "linalg/blas.hpp"
#include "linalg/simd.hpp"

namespace ldlcare {

/// X = (L Uᵀ)⁻¹ W for two lower triangular factors with the same pattern. W and X are in the order of the
/// unknowns.
void substitute(const PanelPattern& pattern, const double* L, const double* U, const ConstBlock& W, Block X,
                int lanes = widest_lanes());

}  // namespace ldlcare
