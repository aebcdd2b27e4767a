#include "solvers/dense/margin.hpp"

namespace ldlcare::dense {
namespace {

/// |M| Z
Small bound_product(const Small& M, const Small& Z) { return Small(M.cwiseAbs()) * Z; }

/// (|A| + |ω||E|) |x| + |B||u|, given the moduli.
Small state_terms(const Balanced& equation, const Modes& loop, const Small& x, const Small& u) {
  const Vector frequencies = loop.values().imag().cwiseAbs();
  return bound_product(equation.A, x) + bound_product(equation.E, x * frequencies.asDiagonal()) +
         bound_product(equation.B, u);
}

}  // namespace

Vector loop_shares(const Balanced& equation, const Small& Kt, const Modes& loop) {
  const Modes::Gaps gaps = loop.gaps_to_axis();
  const Small image = equation.E * loop.times_frequency(gaps.x) - closed_loop(equation, Kt) * gaps.x;
  const Vector schur_error = (loop.dots(gaps.w, image) - gaps.gap).cwiseAbs();
  const Small x = loop.moduli(gaps.x);
  const Vector terms =
      column_dots(loop.moduli(gaps.w), state_terms(equation, loop, x, bound_product(Kt.transpose(), x)));
  return (2 * schur_error + data_error * terms).cwiseQuotient(gaps.gap);
}

HamiltonianShares hamiltonian_shares(const Balanced& equation, const Iterate& iterate, const Modes& loop) {
  // The input v with vᴴ|R|v = 1 that excites each mode most, and the motion that it causes.
  const SymmetricEigen R = symmetric_eigen(equation.R);
  const Small root = R.vectors * R.values.cwiseAbs().cwiseSqrt().cwiseInverse().asDiagonal();
  const Small v = root * loop.normalized(Small(equation.B * root).transpose() * loop.left_eigenvectors());
  const Small motion = loop.respond(equation.B * v);
  const Small output = equation.Ct.transpose() * motion;

  // To first order, the data enter through 2 Re pᴴ((δA − iω δE) x + δB u) + δ(yᴴQy + 2 Re xᴴSu + uᴴRu).
  const Small x = loop.moduli(motion);
  const Small y = loop.moduli(output);
  const Small u = loop.moduli(v - iterate.Kt.transpose() * motion);
  const Small p = loop.moduli(iterate.X * Small(equation.E * motion));
  const Vector terms = 2 * column_dots(p, state_terms(equation, loop, x, u)) +
                       2 * column_dots(x, bound_product(equation.Ct, loop.moduli(equation.Q * output))) +
                       2 * column_dots(x, bound_product(equation.S, u)) +
                       column_dots(y, bound_product(equation.Q, y)) +
                       column_dots(u, bound_product(equation.R, u));
  return {loop.dots(motion, iterate.residual * motion).cwiseAbs(), data_error * terms};
}

std::optional<Complex> without_margin(const Modes& loop, const Vector& shares) {
  std::optional<Complex> found;
  for (Index j = 0; j < shares.size(); ++j)
    if (!(shares(j) < 1) && (!found || loop.values()(j).real() > found->real())) found = loop.values()(j);
  return found;
}

}  // namespace ldlcare::dense
