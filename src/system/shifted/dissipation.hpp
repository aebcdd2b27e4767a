#pragma once

#include "system/shifted/shifted_solver.hpp"

namespace ldlcare {

/// Proves closed loops stable by their energy xᵀEx, with E > 0 and one Cholesky factorization of
/// N = −(A + Aᵀ). The energy decreases iff N + BK + KᵀBᵀ > 0, which is a 2m × 2m condition.
class Dissipation {
 public:
  /// The first of the solver's groups holds the factorization. Collective.
  Dissipation(const Pencil& pencil, const ShiftedSolver& shifted);

  /// The largest share of the dissipation N that the feedback takes back, with an allowance for rounding.
  /// Below 1 the closed loop is stable. Infinite if E or N is not positive definite. Collective.
  [[nodiscard]] double share_lost(const Tall& B, const Tall& Kt) const;

 private:
  const ShiftGroups& groups_;
  bool is_definite_ = false;
  std::optional<ShiftFactor> cholesky_;
};

}  // namespace ldlcare
