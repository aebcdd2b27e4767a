#include "linalg/dense/small_riccati.hpp"

#include <utility>

#include "linalg/dense/factorizations.hpp"

namespace ldlcare {

std::optional<SmallRiccati::Solution> SmallRiccati::refine(Small Y) const {
  constexpr int most_steps = 16;
  constexpr int most_schur_forms = 5;
  Schur loop;
  int schur_forms = 0;
  bool is_stale = true;
  double previous = std::numeric_limits<double>::infinity();
  for (int step = 0; step < most_steps; ++step) {
    const Small Yb = Y * b;
    const Small gain = Yb * G;
    if (is_stale) {
      if (++schur_forms > most_schur_forms) break;
      loop = schur(Small(H - gain * b.transpose()).transpose());
      if (!(loop.values.real().maxCoeff<Eigen::PropagateNaN>() < 0)) break;
    }
    const Small HY = H * Y;
    const Small residual = HY + HY.transpose() + constant - gain * Yb.transpose();
    const Small rotated = dense::solve_triangular_sylvester(loop.T, true, loop.T,
                                                            loop.U.transpose() * Small(residual * loop.U));
    const Small correction = symmetric_part(Small(loop.U * rotated) * loop.U.transpose());
    Y -= correction;
    const double change = correction.norm() / std::max(Y.norm(), std::numeric_limits<double>::min());
    const double contraction = change / std::exchange(previous, change);
    if (!std::isfinite(change)) break;
    if (change <= 1e-13 || (change <= 1e-8 && contraction > 0.3))
      return Solution{std::move(Y), std::move(loop)};
    // A Schur form serves for as long as the feedback hardly changes.
    is_stale =
        Small(correction * b).norm() > 1e-2 * Yb.norm() || (!is_stale && change > 1e-8 && contraction > 0.1);
  }
  return std::nullopt;
}

std::optional<Small> SmallRiccati::from_hamiltonian() const {
  const Index k = H.rows();
  const Small quadratic = Small(b * G) * b.transpose();
  const double scale = power_of_two(std::sqrt(quadratic.norm() / constant.norm()));
  Small hamiltonian(2 * k, 2 * k);
  hamiltonian << H.transpose(), -quadratic / scale, -constant * scale, -H;
  const Schur form = schur(hamiltonian, [](Complex value) { return value.real() < 0; });
  if (form.selected != k) return std::nullopt;
  return symmetric_part(dense::Lu(form.U.topLeftCorner(k, k))
                            .solve_transposed(form.U.bottomLeftCorner(k, k).transpose())) /
         scale;
}

std::optional<SmallRiccati::Solution> SmallRiccati::solve(const Small& start) const {
  Small padded = Small::Zero(H.rows(), H.rows());
  padded.topLeftCorner(start.rows(), start.cols()) = start;
  if (G.isZero(0)) return refine(std::move(padded));
  if (start.size() > 0)
    if (std::optional<Solution> solution = refine(std::move(padded))) return solution;
  const std::optional<Small> Y = from_hamiltonian();
  return Y ? refine(*Y) : std::nullopt;
}

}  // namespace ldlcare
