#pragma once

#include <optional>
#include <vector>

#include "ldlcare/solution.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// How a closed loop is known to be stable, and what the check has learnt of it.
struct StabilityProof {
  Evidence evidence = Evidence::unchecked;
  std::vector<Complex> eigenvalues{};  ///< those that were computed
  int transforms = 0;                  ///< that the probe took
  bool uses_X = false;                 ///< whether the energy needed a multiple of xᵀEᵀXEx
  /// For the energy xᵀEx: a few states that are rich in those that lose it most slowly.
  std::optional<Tall> weakest{};
};

}  // namespace ldlcare
