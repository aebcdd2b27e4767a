#include "linalg/definiteness.hpp"

#include <cmath>
#include <utility>

namespace ldlcare {
namespace {

/// The norm that so many standard normal numbers fall below with at most the chance of a false proof.
double unlikely_norm(Index count) {
  const auto k = static_cast<double>(count);
  return std::sqrt(2.0) * std::pow(chance_of_false_proof * std::tgamma(k / 2 + 1), 1 / k);
}

}  // namespace

Tall rows_times(const Tall& d, Tall V) {
  V.local().array().colwise() *= d.local().col(0).array();
  return V;
}

Tall rows_over(const Tall& d, Tall V) {
  V.local().array().colwise() /= d.local().col(0).array();
  return V;
}

Vector paired_dots(const Tall& U, const Tall& V) {
  Small dots = U.local().cwiseProduct(V.local()).colwise().sum().transpose();
  sum_in_place(U.comm(), dots);
  broadcast(U.comm(), dots);
  return dots;
}

SymmetricMap polynomial_inverse(SymmetricMap M, Tall diagonal, double lowest, double highest) {
  const int degree = static_cast<int>(std::ceil(2.3 * std::sqrt(highest / lowest)));
  const double centre = (highest + lowest) / 2;
  const double radius = (highest - lowest) / 2;
  return [=, M = std::move(M), diagonal = std::move(diagonal)](const Tall& W) {
    Tall residual = W;
    Tall step(W.rows(), Small(rows_over(diagonal, W).local() / centre));
    Tall sum = step;
    double ratio = radius / centre;
    for (int k = 1; k < degree; ++k) {
      residual.local() -= M(step).local();
      const double previous = std::exchange(ratio, 1 / (2 * centre / radius - ratio));
      step.local() =
          ratio * previous * step.local() +
          2 * ratio / radius * (diagonal.local().col(0).cwiseInverse().asDiagonal() * residual.local());
      sum.local() += step.local();
    }
    return sum;
  };
}

Definiteness test_definiteness(const SymmetricMap& M, const SymmetricMap& precondition, const Tall& scales,
                               Index columns, int most_steps) {
  using Verdict = Definiteness::Verdict;
  const Tall roots(scales.rows(), Small(scales.local().cwiseSqrt()));
  Tall residual = rows_times(roots, random_tall(scales.rows(), columns, 41));
  Tall direction(scales.rows(), columns);
  const Index kept = std::min<Index>(columns, 4);
  Tall solution(scales.rows(), kept);
  Vector squares = Vector::Ones(columns);
  // The residual is p(MP⁻¹) times its start, with p(λ) ≥ 1 − slope · λ up to the first root of p.
  Vector slope = Vector::Zero(columns);
  Vector direction_at_zero = Vector::Zero(columns);
  for (int step = 0; step < most_steps; ++step) {
    const Tall preconditioned = precondition(residual);
    const Vector previous = std::exchange(squares, paired_dots(residual, preconditioned));
    if (!(squares.array() > 0).all()) return {};
    const Vector beta = squares.cwiseQuotient(previous);
    direction.local() = preconditioned.local() + direction.local() * beta.asDiagonal();
    const Tall image = M(direction);
    const Vector curvatures = paired_dots(direction, image);
    if (!curvatures.allFinite()) return {};
    if ((curvatures.array() <= 0).any()) return {Verdict::indefinite};
    const Vector alpha = squares.cwiseQuotient(curvatures);
    residual.local() -= image.local() * alpha.asDiagonal();
    solution.local() += direction.local().leftCols(kept) * alpha.head(kept).asDiagonal();
    direction_at_zero = 1 + beta.cwiseProduct(direction_at_zero).array();
    slope += alpha.cwiseProduct(direction_at_zero);
    const Tall scaled = rows_over(roots, residual);
    if (std::sqrt(paired_dots(scaled, scaled).sum()) <= unlikely_norm(columns) / 2)
      return {Verdict::definite, 0.5 / slope.maxCoeff(), std::move(solution)};
  }
  return {};
}

}  // namespace ldlcare
