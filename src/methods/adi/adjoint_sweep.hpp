#pragma once

#include "linalg/sketch.hpp"
#include "methods/context.hpp"

namespace ldlcare {

struct LyapunovProduct {
  std::optional<Failure> failure;
  Tall XZ{};
};

/// XZ for (A − BK)ᵀXE + EᵀX(A − BK) + G = 0, with a stable closed loop and a G of any rank. ADI runs forward
/// on Z until it has shrunk to `depth` of its size, and then its adjoint runs backward through the same
/// shifts. Both take solves with the columns of Z only. The `first` shifts are taken before any planned one.
/// Collective.
LyapunovProduct lyapunov_times(Context& context, const Tall& Kt, const SymmetricMap& G, const Tall& Z,
                               double depth, const Batch& first);

}  // namespace ldlcare
