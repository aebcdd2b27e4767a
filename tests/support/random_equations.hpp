#pragma once

// Seeded random equations, and an oracle that shares no code with the solvers: the eigenvectors of the
// Hamiltonian matrix.

#include <cmath>
#include <string>

#include "ldlcare/problem.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {

enum class Solvability {
  well_conditioned,  ///< it must be solved
  unsolvable,        ///< it must not be
  doubtful,          ///< too near the border for the oracle to say
};

struct RandomEquation {
  Small A{};
  Small E{};
  Small B{};
  Small C{};
  Small Q{};
  Small R{};
  Small S{};
  Solvability solvability = Solvability::doubtful;
  Small X{};  ///< the stabilizing solution, if well-conditioned

  /// On PETSC_COMM_WORLD. Collective.
  [[nodiscard]] Problem problem() const {
    return {sparse_mat(A), sparse_mat(E), dense_mat(B), dense_mat(C), to_mat(Q), to_mat(R), dense_mat(S)};
  }
};

inline Small random_orthogonal(Index n, std::uint64_t seed) { return svd(random_small(n, n, seed)).U; }

/// Its singular values are spread evenly from 1 to `condition`.
inline Small random_conditioned(Index n, double condition, std::uint64_t seed) {
  return random_orthogonal(n, seed) * diagonal(Vector::LinSpaced(n, 1, condition)) *
         random_orthogonal(n, seed + 1);
}

/// Positive definite, negative definite or, if n > 1, indefinite for the kinds 0, 1 and 2.
inline Small random_weight(Index n, std::uint64_t kind, std::uint64_t seed) {
  Vector values = Vector::LinSpaced(n, 1, 3);
  if (kind == 1) values *= -8;
  if (kind == 2) values(0) *= -8;
  const Small U = random_orthogonal(n, seed);
  return symmetric_part(U * diagonal(values) * U.transpose());
}

/// Sets the solvability and X.
inline void consult_oracle(RandomEquation& equation) {
  const Index n = equation.A.rows();
  const Small B = solve(equation.E, equation.B);
  const Small cross = solve(equation.R, equation.S.transpose());
  const Small A = solve(equation.E, equation.A) - B * cross;
  Small H = block_diagonal(A, -A.transpose());
  H.topRightCorner(n, n) = -B * solve(equation.R, B.transpose());
  H.bottomLeftCorner(n, n) = equation.S * cross - equation.C.transpose() * equation.Q * equation.C;
  const Eigenpairs pairs = eigenpairs(H);
  const double distance = pairs.values.real().cwiseAbs().minCoeff() / norm2(H);
  if (distance < 1e-13) equation.solvability = Solvability::unsolvable;
  if (distance < 1e-4) return;
  // Re v + Im v, over both members of a conjugate pair, spans the pair's real subspace.
  Small U(2 * n, n);
  for (Index j = 0, found = 0; j < 2 * n; ++j)
    if (pairs.values(j).real() < 0)
      U.col(found++) = pairs.vectors.col(j).real() + pairs.vectors.col(j).imag();
  if (svd(U.topRows(n)).values(n - 1) < 1e-5) return;
  equation.X =
      symmetric_part(solve(equation.E.transpose(), U.bottomRows(n)) * inverse(equation.E * U.topRows(n)));
  equation.solvability = Solvability::well_conditioned;
}

/// Makes the leading states an integrator, an oscillator or a Jordan block that C does not see or, shifted
/// to the right at times, one that B does not reach.
inline void plant_obstacle(RandomEquation& equation, std::uint64_t kind) {
  const Index k = kind % 3 == 0 ? 1 : 2;
  const bool unseen = kind / 3 % 2 == 0;
  if (unseen) {
    equation.A.leftCols(k).setZero();
    equation.C.leftCols(k).setZero();
    equation.S.topRows(k).setZero();
  } else {
    equation.A.topRows(k).setZero();
    equation.B.topRows(k).setZero();
    equation.A.diagonal().head(k).setConstant(static_cast<double>(kind / 6 % 2));
  }
  if (k == 2) equation.A(0, 1) = 1;
  if (kind % 3 == 1) equation.A(1, 0) = -2;
  equation.solvability = Solvability::unsolvable;
}

/// Any 72 consecutive seeds give every sign of Q and R, with and without S and E, stable and unstable. Every
/// seventh equation has a planted obstacle, hidden by a change of coordinates.
inline RandomEquation random_equation(std::uint64_t seed) {
  const std::uint64_t base = 1000 + 16 * seed;
  const Small dice = 1000 * random_small(3, 1, base).cwiseAbs();
  const bool planted = seed % 7 == 6;
  const Index n = static_cast<Index>(dice(0)) % 8 + (planted ? 3 : 1);
  const Index m = static_cast<Index>(dice(1)) % 3 + 1;
  const Index p = static_cast<Index>(dice(2)) % 3 + 1;
  RandomEquation equation{random_small(n, n, base + 1),
                          identity(n),
                          random_small(n, m, base + 2),
                          random_small(p, n, base + 3),
                          random_weight(p, seed % 3, base + 4),
                          random_weight(m, seed / 3 % 3, base + 5),
                          random_small(n, m, base + 6) * static_cast<double>(seed / 9 % 2)};
  if (seed / 18 % 2 == 1) equation.A -= 3 * std::sqrt(static_cast<double>(n)) * identity(n);
  if (planted) plant_obstacle(equation, seed / 7);

  const Small T = random_conditioned(n, 3, base + 7);
  if (seed / 36 % 2 == 1) equation.E = random_conditioned(n, 5, base + 9);
  const Small left = equation.E * inverse(T);
  equation.A = left * equation.A * T;
  equation.B = left * equation.B;
  equation.C = equation.C * T;
  equation.S = T.transpose() * equation.S;
  if (!planted) consult_oracle(equation);
  return equation;
}

/// What is wrong with a solver's answer; empty if nothing. X is read only after a success.
inline std::string fault_of(const RandomEquation& equation, bool success, const Small& X) {
  if (!success)
    return equation.solvability == Solvability::well_conditioned ? "a solvable equation failed" : "";
  if (equation.solvability == Solvability::unsolvable) return "an unsolvable equation succeeded";
  if (equation.solvability == Solvability::well_conditioned)
    return norm2(X - equation.X) <= 1e-7 * norm2(equation.X) ? "" : "X differs from the oracle's";
  const Small N = equation.E.transpose() * X * equation.B + equation.S;
  const Small K = solve(equation.R, N.transpose());
  const Small AXE = equation.A.transpose() * X * equation.E;
  const Small CQC = equation.C.transpose() * equation.Q * equation.C;
  if (!(norm2(AXE + AXE.transpose() + CQC - N * K) <= 1e-8 * (norm2(AXE) + norm2(CQC) + norm2(N) * norm2(K))))
    return "the residual is large";
  const double abscissa = eigenpairs(equation.A - equation.B * K, equation.E).values.real().maxCoeff();
  return abscissa < 0 ? "" : "the closed loop is not stable";
}

}  // namespace ldlcare::testing
