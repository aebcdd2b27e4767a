#pragma once

#include <petscksp.h>

#include "linalg/tall.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

/// A MUMPS factorization of a matrix that may be singular, under the options prefix care_projector_.
class DirectSolver {
 public:
  enum class Kind { lu, ldlt };

  /// Throws ResourceError if memory runs out. Collective.
  explicit DirectSolver(Matrix M, Kind kind = Kind::lu);

  /// Whether M is invertible in double precision, however its rows and columns are scaled. Collective.
  [[nodiscard]] bool is_invertible() const;
  /// Whether an LDLᵀ factorization is known to have positive pivots only.
  [[nodiscard]] bool has_positive_pivots() const;
  /// M⁻¹ W. Collective.
  [[nodiscard]] Tall solve(const Tall& W) const;

 private:
  PCFailedReason factor(int spare_percent);
  [[nodiscard]] PC preconditioner() const;

  Matrix M_;
  Kind kind_;
  Owned<KSP, KSPDestroy> ksp_;
  bool factored_ = false;
};

}  // namespace ldlcare
