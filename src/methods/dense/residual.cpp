#include "methods/dense/residual.hpp"

#include <cmath>

#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {
namespace {

/// N R⁻¹, refined.
Twofold divide_by_R(const Balanced& equation, const Twofold& N) {
  const Lu R(equation.R);
  Twofold quotient = twofold(R.solve(N.high.transpose()).transpose());
  for (int step = 0; step < 2; ++step) {
    const Small defect = (N - quotient * twofold(equation.R)).rounded();
    quotient = quotient + twofold(R.solve(defect.transpose()).transpose());
  }
  return quotient;
}

/// |CᵀQC| + (|A|ᵀ|X||E| + (|E|ᵀ|X||B| + |S|)|K|) + its transpose
Small term_sizes(const Balanced& equation, const Small& X, const Small& Kt) {
  const Small EX = Small(equation.E.cwiseAbs().transpose()) * Small(X.cwiseAbs());
  const Small N = EX * Small(equation.B.cwiseAbs()) + equation.S.cwiseAbs();
  const Small half = EX * Small(equation.A.cwiseAbs()) + N * Small(Kt.cwiseAbs().transpose());
  return equation.CQC.high.cwiseAbs() + half + half.transpose();
}

}  // namespace

Approximation evaluate(const Balanced& equation, Small X) {
  const Twofold EX = is_identity(equation.E) ? twofold(X) : twofold(equation.E.transpose()) * twofold(X);
  const Twofold EXA = EX * twofold(equation.A);
  const Twofold N = EX * twofold(equation.B) + twofold(equation.S);
  const Twofold Kt = divide_by_R(equation, N);
  const Twofold residual = EXA + EXA.transposed() + equation.CQC - Kt * N.transposed();
  Small terms = term_sizes(equation, X, Kt.high);
  return {std::move(X), Kt.high, symmetric_part(residual.high), std::move(terms)};
}

Small closed_loop(const Balanced& equation, const Small& Kt) {
  return equation.A - equation.B * Kt.transpose();
}

Small balanced_feedback(const Balanced& equation, const Small& unbalanced_Kt) {
  return scaled(equation.right, unbalanced_Kt, equation.input.cwiseInverse());
}

RelativeResidual::RelativeResidual(const Balanced& equation) : unscale_(equation.right.cwiseInverse()) {
  const Twofold S = twofold(equation.S);
  const double size = user_norm((equation.CQC - divide_by_R(equation, S) * S.transposed()).high);
  if (size > 16 * epsilon * scaled(unscale_, equation.CQC.high, unscale_).blueNorm()) constant_size_ = size;
}

double RelativeResidual::operator()(const Approximation& iterate) const {
  const double size = user_norm(iterate.residual);
  return size == 0 ? 0 : size / (constant_term_is_zero() ? user_norm(iterate.terms) : constant_size_);
}

double RelativeResidual::user_norm(const Small& M) const {
  return symmetric_norm2(scaled(unscale_, M, unscale_));
}

}  // namespace ldlcare::dense
