#include <cmath>

#include "linalg/dense/factorizations.hpp"
#include "linalg/dense/sign_iteration.hpp"
#include "linalg/dense/sign_lyapunov.hpp"

namespace ldlcare {
namespace {

/// W diag(signs) Wᵀ
struct SignedFactor {
  Small W;
  Vector signs;
};

/// W T Wᵀ with the fewest columns. The rows are brought to one size first, so that each keeps its own digits.
SignedFactor compress_factor(const Small& W, const Small& T) {
  if (W.cols() == 0) return {W, Vector()};
  const Vector weights = T.cwiseAbs().rowwise().maxCoeff().cwiseSqrt();
  const Vector rows = dense::row_scales(W * weights.asDiagonal());
  const Vector columns = dense::row_scales(weights);
  const Svd basis = svd(dense::scaled(rows, W, columns.cwiseInverse()));
  const Small coordinates = basis.V * basis.values.asDiagonal();
  const SymmetricEigen core =
      symmetric_eigen(coordinates.transpose() * Small(dense::scaled(columns, T, columns) * coordinates));
  const double negligible = epsilon / 16 * core.values.cwiseAbs().maxCoeff();
  SignedFactor factor{basis.U * core.vectors, Vector(core.values.size())};
  Index kept = 0;
  for (Index j = 0; j < core.values.size(); ++j) {
    if (std::abs(core.values(j)) <= negligible) continue;
    factor.W.col(kept) = factor.W.col(j).cwiseQuotient(rows) * std::sqrt(std::abs(core.values(j)));
    factor.signs(kept++) = std::copysign(1.0, core.values(j));
  }
  return {factor.W.leftCols(kept), factor.signs.head(kept)};
}

}  // namespace

DenseFactors solve_lyapunov_by_sign(const Small& A, const Small& E, const Small& W, const Small& T) {
  if (A.rows() == 0) return {true};
  const Vector right = dense::similarity_scales(dense::Lu(E).solve(A));
  const Vector left = dense::row_scales(E * right.asDiagonal());
  const Small balanced_E = dense::scaled(left, E, right);
  dense::SignIteration iteration(dense::scaled(left, A, right), balanced_E);
  SignedFactor factor = compress_factor(right.asDiagonal() * W, T);
  while (!iteration.is_done()) {
    // W T Wᵀ ← (W T Wᵀ / c + c EᵀA⁻ᵀ W T Wᵀ A⁻¹E) / 2
    const auto taken = iteration.step();
    const Index k = factor.W.cols();
    Small both(A.rows(), 2 * k);
    both.leftCols(k) = factor.W;
    both.rightCols(k) = taken.scale * Small(taken.quotient.transpose() * factor.W);
    const Small signs = diagonal(factor.signs / (2 * taken.scale));
    factor = compress_factor(both, block_diagonal(signs, signs));
  }
  // The trace of the sign is −n for a stable pencil, and each unstable eigenvalue adds 2.
  const dense::Lu factors(balanced_E);
  const bool stable = factors.solve(iteration.iterate()).trace() < 1 - static_cast<double>(A.rows());
  if (!iteration.has_converged() || !stable || !factor.W.allFinite())
    return {false, Small(A.rows(), 0), Small(), iteration.steps()};
  // 2 EᵀXE = W T Wᵀ in the limit
  return {true, left.asDiagonal() * factors.solve_transposed(factor.W), diagonal(factor.signs / 2),
          iteration.steps()};
}

}  // namespace ldlcare
