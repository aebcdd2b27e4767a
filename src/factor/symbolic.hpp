#pragma once

#include <vector>

#include "petsc/linear_solver.hpp"

namespace ldlcare {

/// The symbolic Cholesky factorization of the pattern of M + Mᵀ under a quick nested dissection.
struct SymbolicFactor {
  static constexpr PetscInt none = -1;

  std::vector<PetscInt> order;   ///< the unknowns as they are eliminated
  std::vector<PetscInt> parent;  ///< the elimination tree, in that order
  LinearSolver::Size size;
};

/// For a sequential AIJ matrix. It stops counting the size beyond `most_entries`.
SymbolicFactor factor_symbolically(Mat matrix, bool is_symmetric, double most_entries);

}  // namespace ldlcare
