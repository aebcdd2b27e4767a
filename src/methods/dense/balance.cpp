#include "methods/dense/balance.hpp"

#include <cmath>

#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {
namespace {

double largest_entry(const Small& M) { return M.size() == 0 ? 0 : M.cwiseAbs().maxCoeff(); }

/// The powers of two that bring the rows and columns of a symmetric matrix near size 1.
Vector symmetric_scales(const Small& R) {
  Vector scales = Vector::Ones(R.rows());
  for (int sweep = 0; sweep < 8; ++sweep) {
    const Small current = scaled(scales, R, scales);
    for (Index i = 0; i < R.rows(); ++i) scales(i) /= power_of_two(std::sqrt(largest_entry(current.col(i))));
  }
  return scales;
}

/// The magnitudes of the blocks of the Hamiltonian, with E⁻¹ applied.
struct BlockSizes {
  Small A;
  Small G;
  Small F;

  /// The power of two for state i that lowers the sum of all entries most. Counting the diagonal of A keeps
  /// it from chasing entries that are small already.
  [[nodiscard]] double best_factor(Index i) const {
    const double grows = 2 * (A.col(i).sum() + F.col(i).sum() - F(i, i));
    const double shrinks = 2 * (A.row(i).sum() + G.col(i).sum() - G(i, i));
    if (grows + F(i, i) == 0 || shrinks + G(i, i) == 0) return 1;
    const auto cost = [&](double f) { return (grows + F(i, i) * f) * f + (shrinks + G(i, i) / f) / f; };
    double factor = 1;
    while (cost(2 * factor) < 0.95 * cost(factor)) factor *= 2;
    while (cost(factor / 2) < 0.95 * cost(factor)) factor /= 2;
    return factor;
  }

  void apply(Index i, double factor) {
    A.col(i) *= factor;
    A.row(i) /= factor;
    F.col(i) *= factor;
    F.row(i) *= factor;
    G.col(i) /= factor;
    G.row(i) /= factor;
  }

  /// The common factor that lowers the same sum most; 1 if G or F is zero. With any other measure the two
  /// kinds of steps can undo each other for ever, while the states that neither holds drift apart.
  [[nodiscard]] double even_factor() const {
    return power_of_two(1.4 * std::sqrt(std::sqrt(G.sum()) / std::sqrt(F.sum())));
  }

  void apply_to_all(double factor) {
    F *= factor * factor;
    G /= factor * factor;
  }

  /// The common factor that makes G as large as F, and at least as large as A. Then X is not large, which
  /// would cost the subspace its accuracy; refinement restores the digits of a small X.
  [[nodiscard]] double common_factor() const {
    const double g = largest_entry(G);
    const double wanted = std::max(largest_entry(A), std::sqrt(g) * std::sqrt(largest_entry(F)));
    return power_of_two(std::sqrt(g > 0 ? g / wanted : wanted / largest_entry(F)));
  }
};

Vector hamiltonian_scales(const Balanced& equation) {
  const Index n = equation.A.rows();
  const Lu E(equation.E);
  const Small H = hamiltonian(equation);
  BlockSizes sizes{E.solve(H.topLeftCorner(n, n)).cwiseAbs(),
                   E.solve(E.solve(H.topRightCorner(n, n)).transpose()).cwiseAbs(),
                   H.bottomLeftCorner(n, n).cwiseAbs()};
  Vector scales = Vector::Ones(n);
  const bool is_one_sided = sizes.G.isZero(0) || sizes.F.isZero(0);
  bool changed = true;
  for (int sweep = 0; sweep < 100 && changed; ++sweep) {
    changed = false;
    // Left to single states, a common factor would go to those at the inputs and outputs alone.
    const double common = sweep == 0 && is_one_sided ? sizes.common_factor() : sizes.even_factor();
    sizes.apply_to_all(common);
    scales *= common;
    for (Index i = 0; i < n; ++i) {
      const double factor = sizes.best_factor(i);
      if (factor == 1) continue;
      sizes.apply(i, factor);
      scales(i) *= factor;
      changed = true;
    }
  }
  return scales * sizes.common_factor();
}

}  // namespace

Small hamiltonian(const Balanced& equation) {
  const Index n = equation.A.rows();
  const Small weighted_B = equation.B * equation.R_inverse;
  const Small weighted_S = equation.S * equation.R_inverse;
  const Small A = equation.A - weighted_B * equation.S.transpose();
  Small H = block_diagonal(A, -A.transpose());
  H.topRightCorner(n, n) = -symmetric_part(weighted_B * equation.B.transpose());
  H.bottomLeftCorner(n, n) = symmetric_part(weighted_S * equation.S.transpose() - equation.CQC.high);
  return H;
}

Balanced balance(const DenseEquation& equation) {
  const Vector ones = Vector::Ones(equation.A.rows());
  Balanced start{equation, ones, ones, symmetric_scales(equation.R)};
  start.B = scaled(ones, equation.B, start.input);
  start.S = scaled(ones, equation.S, start.input);
  start.R = scaled(start.input, equation.R, start.input);
  start.R_inverse = symmetric_part(Lu(start.R).inverse());
  start.CQC = twofold(equation.Ct) * twofold(equation.Q) * twofold(equation.Ct.transpose());
  return rescale(start, hamiltonian_scales(start));
}

Balanced rescale(const Balanced& equation, const Vector& states) {
  const Vector rows = row_scales(equation.E * states.asDiagonal());
  Balanced result = equation;
  result.left = equation.left.cwiseProduct(rows);
  result.right = equation.right.cwiseProduct(states);
  result.A = scaled(rows, equation.A, states);
  result.E = scaled(rows, equation.E, states);
  result.B = rows.asDiagonal() * equation.B;
  result.Ct = states.asDiagonal() * equation.Ct;
  result.S = states.asDiagonal() * equation.S;
  result.CQC = {scaled(states, equation.CQC.high, states), scaled(states, equation.CQC.low, states)};
  return result;
}

Vector reach_scales(const Balanced& equation) {
  const Index n = equation.A.rows();
  const double size = power_of_two(largest_entry(equation.A));
  const Small coupling = (equation.A.cwiseAbs() / size).cwiseMax(equation.E.cwiseAbs()).cwiseMin(1);
  const Small B = equation.B * row_scales(equation.B.transpose()).asDiagonal();
  // The strongest path from an input to each state, by Dijkstra's method.
  Vector open(n);
  for (Index i = 0; i < n; ++i) open(i) = largest_entry(B.row(i));
  Vector scales = Vector::Zero(n);
  double weakest = 1;
  for (Index step = 0; step < n; ++step) {
    Index next = 0;
    if (!(open.maxCoeff(&next) > 1e-100)) break;
    scales(next) = weakest = power_of_two(open(next));
    for (Index i = 0; i < n; ++i)
      open(i) = scales(i) > 0 ? 0 : std::max(open(i), coupling(i, next) * weakest);
  }
  return scales.cwiseMax(weakest);
}

}  // namespace ldlcare::dense
