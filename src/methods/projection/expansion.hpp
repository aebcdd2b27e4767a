#pragma once

#include "linalg/ldlt.hpp"
#include "methods/projection/krylov_basis.hpp"

namespace ldlcare {

/// V Y Vᵀ as L diag(d) Lᵀ with d = ±1, where Y is for the leading columns of V. It leaves out what matters
/// neither to X nor, beyond `floor`, to the residual. L takes the place of V if `ends_basis`. Collective.
LDLT expand(OpenLoop& open_loop, KrylovBasis& basis, const Small& Y, double floor, bool ends_basis);

}  // namespace ldlcare
