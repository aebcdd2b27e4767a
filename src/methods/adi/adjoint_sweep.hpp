#pragma once

#include "linalg/sketch.hpp"
#include "methods/context.hpp"

namespace ldlcare {

struct InputProduct {
  Outcome outcome;
  Tall XB{};
};

/// XB for (A − BK)ᵀXE + EᵀX(A − BK) + G = 0, with a stable closed loop and a G of any rank. ADI runs forward
/// on B until it has shrunk to `depth` of its size, and then its adjoint runs backward through the same
/// shifts. Both take solves with m columns only. Collective.
InputProduct lyapunov_times_inputs(Run& run, const Tall& Kt, const SymmetricMap& G, double depth);

}  // namespace ldlcare
