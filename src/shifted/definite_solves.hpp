#pragma once

#include "linalg/definiteness.hpp"
#include "shifted/shifted_solver.hpp"

namespace ldlcare {

/// Solves with matrices that are known to be positive definite and resemble a pencil's stiffness: −(A + Aᵀ) /
/// 2, or K for a structure. A function is empty if there is no such matrix, and valid until the next
/// factorization. All calls are collective.
class DefiniteSolves {
 public:
  /// It refers to the solver, and serves the transposed pencil as well.
  DefiniteSolves(std::shared_ptr<const Pencil> pencil, ShiftedSolver& shifted);

  /// The product with −(A + Aᵀ) / 2 less the margin, and the diagonal of that matrix.
  [[nodiscard]] Tall stiffness_times(const Tall& V);
  [[nodiscard]] const Tall& diagonal() const { return diagonal_; }

  /// With the cached real shift nearest to 0 whose factorization has no negative pivot.
  [[nodiscard]] SymmetricMap cached() const;
  /// With a Cholesky factorization of its own, which it keeps.
  [[nodiscard]] SymmetricMap own();
  /// For a structure: with K + δD + δ²M at `rest_shift`, from the cache if D is symmetric.
  [[nodiscard]] SymmetricMap at_rest();
  /// Whether −(A + Aᵀ) / 2 is definite, and which share of its diagonal it exceeds, by conjugate gradients.
  [[nodiscard]] const Definiteness& beside_diagonal();

  /// Frees the factorization of `own`.
  void release() {
    own_.reset();
    has_tried_own_ = false;
  }

 private:
  [[nodiscard]] Mat symmetric_part();
  [[nodiscard]] SymmetricMap with_shift(const AssignedShift& assigned) const;
  [[nodiscard]] MatrixPolynomial own_polynomial();

  std::shared_ptr<const Pencil> pencil_;
  ShiftedSolver& shifted_;
  Tall diagonal_;
  Matrix symmetric_part_;
  std::optional<Definiteness> beside_diagonal_;
  std::unique_ptr<Factorization> own_;
  bool has_tried_own_ = false;
  bool own_is_definite_ = false;
};

/// Matrices count as definite only without this share of their diagonal, so that rounding cannot make a
/// singular one look definite.
inline constexpr double diagonal_margin = 1e-12;

/// −δ: so near to 0 that it changes no flexible mode much, yet makes K + δD + δ²M definite for a free
/// structure.
double rest_shift(const SecondOrder& structure);

}  // namespace ldlcare
