#pragma once

#include <optional>

#include "petsc/linear_solver.hpp"
#include "system/pencil.hpp"

namespace ldlcare {

/// Proves closed loops stable by their energy xᵀEx, with E > 0 and one Cholesky factorization of
/// N = −(A + Aᵀ). The energy decreases iff N + BK + KᵀBᵀ > 0, which is a 2m × 2m condition.
class Dissipation {
 public:
  /// Collective.
  explicit Dissipation(const Pencil& pencil);

  /// The largest share of the dissipation N that the feedback takes back, with an allowance for rounding.
  /// Below 1 the closed loop is stable. Infinite if E or N is not positive definite. Collective.
  [[nodiscard]] double share_lost(const Tall& B, const Tall& Kt) const;

 private:
  std::optional<LinearSolver> cholesky_;
};

}  // namespace ldlcare
