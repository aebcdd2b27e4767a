#include "methods/newton/line_search.hpp"

#include "linalg/tall_qr.hpp"

namespace ldlcare {

ResidualPolynomial::ResidualPolynomial(const LDLT& riccati, const LDLT& lyapunov, const Tall& change_of_Kt,
                                       const Small& R) {
  const Small factor = triangular_factor(side_by_side({riccati.L, lyapunov.L, change_of_Kt}));
  const auto term = [](const Small& F, const Small& T) -> Small { return F * T * F.transpose(); };
  riccati_ = term(factor.leftCols(riccati.cols()), diagonal(riccati.d));
  lyapunov_ = term(factor.middleCols(riccati.cols(), lyapunov.cols()), diagonal(lyapunov.d));
  quadratic_ = term(factor.rightCols(change_of_Kt.cols()), R);
}

double ResidualPolynomial::operator()(double step_size) const {
  return ((1 - step_size) * riccati_ + step_size * lyapunov_ - step_size * step_size * quadratic_)
      .squaredNorm();
}

double ResidualPolynomial::minimizer() const {
  const auto dot = [](const Small& P, const Small& Q) { return P.cwiseProduct(Q).sum(); };
  const double v1 = dot(riccati_, riccati_);
  const double v2 = dot(lyapunov_, lyapunov_);
  const double v3 = dot(quadratic_, quadratic_);
  const double v4 = dot(riccati_, lyapunov_);
  const double v5 = dot(riccati_, quadratic_);
  const double v6 = dot(lyapunov_, quadratic_);
  // f′(ξ) = a₁ + a₂ξ + a₃ξ² + a₄ξ³, in the unknown ξ / unit: the minimizer is tiny where the full step is
  // huge.
  const double unit = v3 > v1 ? std::pow(v1 / v3, 0.25) : 1;
  Vector a(4);
  a << 2 * (v4 - v1), 2 * (v1 + v2 - 2 * (v4 + v5)) * unit, 6 * (v5 - v6) * unit * unit,
      4 * v3 * std::pow(unit, 3);
  a.stableNormalize();
  Small companion(3, 3);
  companion << 0, 1, 0, 0, 0, 1, -a(0), -a(1), -a(2);
  Small leading = identity(3);
  leading(2, 2) = a(3);

  double best = (*this)(2) < (*this)(1) ? 2 : 1;
  const Eigenpairs roots = eigenpairs(companion, leading);
  for (const Complex root : roots.values) {
    const double step_size = unit * root.real();
    if (step_size > 0 && step_size <= 2 && (*this)(step_size) < (*this)(best)) best = step_size;
  }
  return best;
}

double ResidualPolynomial::armijo() const {
  constexpr double sufficient = 1e-4;
  constexpr int most_halvings = 40;
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    const double step_size = std::ldexp(1.0, -halvings);
    if (std::sqrt((*this)(step_size)) < (1 - sufficient * step_size) * std::sqrt((*this)(0)))
      return step_size;
  }
  return 1;
}

double choose_step_size(const ResidualPolynomial& f, LineSearch kind) {
  if (kind == LineSearch::none || f(1) <= f(0) / 4) return 1;
  return kind == LineSearch::exact ? f.minimizer() : f.armijo();
}

}  // namespace ldlcare
