#pragma once

#include "methods/adi/shift_planner.hpp"
#include "methods/dense/finite_part.hpp"

namespace ldlcare {

/// The N of (A − BK)ᵀ N E + Eᵀ N (A − BK) + W T Wᵀ = 0.
struct LyapunovSolution {
  std::optional<Failure> failure;
  Accumulation N;
  Tall EtNB;
  LDLT residual;
  int steps = 0;
};

/// Newton's inner solver: ADI, whose shifts carry over from one equation to the next, or the sign function.
class LyapunovSolver {
 public:
  LyapunovSolver(Context& context, InnerSolver kind);

  [[nodiscard]] bool is_dense() const { return dense_.has_value(); }

  /// ADI goes to the residual `target`. Below `loosest`, it also stops at a small share of EᵀNBR⁻¹BᵀNE, which
  /// a Newton step N leaves in the Riccati residual anyway.
  struct Accuracy {
    double target;
    double loosest = 0;
  };

  /// Collective.
  [[nodiscard]] LyapunovSolution solve(const Tall& Kt, LDLT constant, Accuracy accuracy, bool stored);

 private:
  [[nodiscard]] LyapunovSolution by_sign(const Tall& Kt, const LDLT& constant, bool stored) const;

  Context& context_;
  ShiftPlanner planner_;
  std::optional<FinitePart> dense_;
};

}  // namespace ldlcare
