#pragma once

#include <optional>
#include <vector>

#include "ldlcare/solution.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// How a closed loop is known to be stable, and what the check has learnt of it.
struct StabilityProof {
  /// What the energy needed a multiple of: xᵀEᵀXEx, or the cost of the feedback for other weights.
  enum class Addend { none, solution, feedback_cost };

  Evidence evidence = Evidence::unchecked;
  std::vector<Complex> eigenvalues{};  ///< those that were computed
  int transforms = 0;                  ///< that the probe took
  Addend addend = Addend::none;
  /// For the energy xᵀEx: a few states that are rich in those that lose it most slowly.
  std::optional<Tall> weakest{};
};

}  // namespace ldlcare
