#pragma once

#include <optional>

#include "factor/shifted_matrix.hpp"
#include "linalg/complex_block.hpp"
#include "petsc/linear_solver.hpp"

namespace ldlcare {

/// The factorization of M = P(σ) on one group of ranks, over which all calls are collective.
class ShiftFactor {
 public:
  /// It refers to the layout. Options under `prefix` steer the solver.
  ShiftFactor(const FactorLayout& layout, LinearSolver::Kind kind, std::string prefix)
      : layout_(layout), kind_(kind), prefix_(std::move(prefix)) {}

  /// False if M is singular. For a shift of the same kind as the last, it keeps the symbolic analysis.
  [[nodiscard]] bool factor(const ShiftedMatrices& matrices, Complex shift);
  /// M⁻¹ W, or M⁻ᵀ W, in the group's rows; all NaN if the solver failed.
  [[nodiscard]] Tall solve(Tall W, bool transpose) const;

  [[nodiscard]] const LinearSolver& solver() const { return *solver_; }

 private:
  [[nodiscard]] Tall solve_assembled(const Tall& rhs, bool transpose) const;

  const FactorLayout& layout_;
  LinearSolver::Kind kind_;
  std::string prefix_;
  Complex shift_;
  std::optional<LinearSolver> solver_;
};

}  // namespace ldlcare
