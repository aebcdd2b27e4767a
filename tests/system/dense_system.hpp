#pragma once

#include <string>

#include "petsc/collective.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"
#include "system/equation/equation.hpp"

namespace ldlcare::testing {

/// Ex′ = Ax + Bu, y = Cx, replicated.
struct DenseSystem {
  Small A;
  Small E;
  Small B;
  Small C;

  /// Nonsymmetric A and E, with E invertible.
  static DenseSystem random(Index n, Index m, Index p, std::uint64_t seed) {
    return {random_small(n, n, seed), 4 * identity(n) + random_small(n, n, seed + 1000) / 2,
            random_small(n, m, seed + 2000), random_small(p, n, seed + 3000)};
  }

  [[nodiscard]] Problem problem(Form form = Form::general, double gamma = 0) const {
    return {.A = sparse_mat(A),
            .E = sparse_mat(E),
            .B = dense_mat(B),
            .C = sparse_mat(C),
            .form = form,
            .gamma = gamma};
  }
};

inline Equation equation_from(const Problem& problem) { return make_equation(problem, make_pencil(problem)); }

/// Requires an InputError whose message holds `words`.
inline void require_refused(const Problem& problem, const std::string& words) {
  std::string message = "no error";
  try {
    equation_from(problem);
  } catch (const InputError& error) {
    message = error.what();
  }
  CAPTURE(message, words);
  CHECK(message.find(words) != std::string::npos);
}

/// A seeded permutation matrix.
inline Small shuffling_matrix(Index n, std::uint64_t seed) {
  const Vector keys = random_small(n, 1, seed);
  Small P = Small::Zero(n, n);
  for (Index i = 0; i < n; ++i) P(i, (keys.array() < keys(i)).count()) = 1;
  return P;
}

/// tridiag(off, middle, off)
inline Small chain_matrix(Index n, double off, double middle) {
  Small M = middle * identity(n);
  for (Index i = 0; i + 1 < n; ++i) M(i, i + 1) = M(i + 1, i) = off;
  return M;
}

/// A sparse Mat whose rows all lie on the last rank, while its columns are spread evenly.
inline Matrix lopsided_mat(const Small& M) {
  const auto n = static_cast<PetscInt>(M.rows());
  const bool last = rank_of(PETSC_COMM_WORLD) == size_of(PETSC_COMM_WORLD) - 1;
  Matrix sparse;
  const Matrix dense =
      Tall(Rows{PETSC_COMM_WORLD, n, last ? n : 0, 0}, Small(M.topRows(last ? n : 0))).release();
  REQUIRE(MatConvert(dense, MATAIJ, MAT_INITIAL_MATRIX, sparse.put()) == 0);
  return sparse;
}

}  // namespace ldlcare::testing
