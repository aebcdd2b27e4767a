#pragma once

#include "linalg/small.hpp"

namespace ldlcare {

/// X = L D Lᵀ of AᵀXE + EᵀXA + W T Wᵀ = 0, by the factored sign function iteration.
struct DenseFactors {
  bool converged = false;  ///< false if (A, E) is not stable
  Small L{};
  Small D{};
  int steps = 0;
};
DenseFactors solve_lyapunov_by_sign(const Small& A, const Small& E, const Small& W, const Small& T);

}  // namespace ldlcare
