#pragma once

#include <optional>

#include "linalg/small.hpp"

namespace ldlcare {

/// H Y + Y Hᵀ + constant − Y b G bᵀ Y = 0. Unlike the dense methods, its solver judges nothing and is quick
/// from a nearby solution. It does not communicate.
struct SmallRiccati {
  Small H;
  Small constant;
  Small b;
  Small G;

  struct Solution {
    Small Y;
    Schur loop;  ///< of (H − Y b G bᵀ)ᵀ, up to a small change of Y
  };
  /// The stabilizing solution, if it is found: by Newton's method from the leading block `start`, or else
  /// from the Hamiltonian's stable subspace.
  [[nodiscard]] std::optional<Solution> solve(const Small& start) const;

 private:
  [[nodiscard]] std::optional<Solution> refine(Small Y) const;
  [[nodiscard]] std::optional<Small> from_hamiltonian() const;
};

}  // namespace ldlcare
