#pragma once

#include <petscksp.h>

#include <optional>

#include "linalg/complex_block.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

/// Solves (Aᵀ + σEᵀ − KᵀBᵀ) v = w by GMRES on all ranks, with a preconditioner for a real shift of the open
/// loop. That is ILU for a large shift, and else one multigrid hierarchy, whose coarse matrices nearby shifts
/// share. Options under care_iterative_ steer the KSP, and those under care_iterative_multigrid_ and
/// care_iterative_cheap_ the two preconditioners. All calls are collective.
class IterativeSolver {
 public:
  /// `frequency_scale` is the size of the largest eigenvalues.
  IterativeSolver(Matrix At, Matrix Et, double frequency_scale);

  /// The low-rank term, if there is one.
  struct Feedback {
    const Tall& B;
    const Tall& Kt;
  };
  /// For each column of W, which is complex if σ is, to a residual of `accuracy`, but of ten digits at most.
  /// None if the iteration stalls.
  [[nodiscard]] std::optional<Tall> solve(Complex shift, const Tall& W, double accuracy,
                                          const Feedback* feedback = nullptr);

  /// Of the open loop, to rounding.
  [[nodiscard]] std::optional<Tall> solve_fully(Complex shift, const Tall& W);
  /// The solver for A + σE.
  [[nodiscard]] IterativeSolver transposed() const;

  /// Since it was made.
  [[nodiscard]] int iterations() const { return iterations_; }
  /// Modelled, like the cost of a factorization.
  [[nodiscard]] double seconds() const;

 private:
  void assemble(double shift);
  PC cheap_preconditioner();
  PC multigrid();
  [[nodiscard]] Tall image(Complex shift, const Tall& v, const Feedback* feedback) const;
  [[nodiscard]] Tall precondition(PC preconditioner, Complex shift, const Tall& w) const;
  [[nodiscard]] std::optional<Tall> solve_with(PC preconditioner, int most_steps, Complex shift,
                                               const Tall& W, double accuracy, const Feedback* feedback);

  Matrix At_;
  Matrix Et_;
  Rows rows_;
  double frequency_scale_;
  Matrix matrix_;  ///< −(Aᵀ + σEᵀ), which has a positive diagonal, for the real `shift_`
  double shift_ = 1;
  double coarse_shift_ = 1;  ///< that of the coarse matrices
  Owned<PC, PCDestroy> cheap_;
  Owned<PC, PCDestroy> multigrid_;
  /// The short paths of a network make ILU converge for any shift, and fill the coarse matrices of a
  /// multigrid.
  bool may_be_network_ = false;
  int iterations_ = 0;
};

}  // namespace ldlcare
