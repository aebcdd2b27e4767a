#pragma once

#include "linalg/sketch.hpp"

namespace ldlcare {

struct Definiteness {
  enum class Verdict { definite, indefinite, undecided };
  Verdict verdict = Verdict::undecided;
  /// If it is definite: M − lower_bound · P is so too.
  double lower_bound = 0;
  /// If it is definite: M⁻¹ times a few random vectors, which is rich in the directions where M is least.
  Tall weakest{};

  [[nodiscard]] bool is_definite() const { return verdict == Verdict::definite; }
};

/// The chance that `test_definiteness` calls a matrix definite that is not.
inline constexpr double chance_of_false_proof = 2e-8;

/// Tests a symmetric M by conjugate gradients on Gaussian columns. While all curvatures are positive, the
/// residual loses nothing along an eigenvector of (M, P) whose eigenvalue is not positive. So a residual that
/// falls far below the usual size of one component rules such a vector out.
///
/// `precondition` applies P⁻¹, and P must be known to be positive definite. `scales` has the sizes of M's
/// diagonal. More columns need fewer steps. Collective.
Definiteness test_definiteness(const SymmetricMap& M, const SymmetricMap& precondition, const Tall& scales,
                               Index columns, int most_steps);

/// A positive definite approximation of M⁻¹ for any symmetric M whose eigenvalues, relative to the positive
/// `diagonal`, are at most `highest`. It is good to 2% for those from `lowest` on (Chebyshev's iteration).
SymmetricMap polynomial_inverse(SymmetricMap M, Tall diagonal, double lowest, double highest);

/// diag(d) V and diag(d)⁻¹ V for a column d.
Tall rows_times(const Tall& d, Tall V);
Tall rows_over(const Tall& d, Tall V);

/// The inner products of corresponding columns, the same on every rank. Collective.
Vector paired_dots(const Tall& U, const Tall& V);

}  // namespace ldlcare
