#include "assess/dense/margin.hpp"

#include "assess/thresholds.hpp"

namespace ldlcare::dense {
namespace {

/// |M| Z
Small bound_product(const Small& M, const Small& Z) { return Small(M.cwiseAbs()) * Z; }

/// (|A| + |ω||E|) |x| + |B||u|, given the moduli.
Small state_terms(const Balanced& equation, const SchurForm& loop, const Small& x, const Small& u) {
  const Vector frequencies = loop.values().imag().cwiseAbs();
  return bound_product(equation.A, x) + bound_product(equation.E, x * frequencies.asDiagonal()) +
         bound_product(equation.B, u);
}

/// For each mode, the excitation v with vᴴ|R|v = 1 that drives it most, and the closed loop's answer.
struct Motion {
  Small v;
  Small x;  ///< (iωE − A + BK)⁻¹ B v
  Small u;  ///< v − Kx
  Small y;  ///< Cx
  Small p;  ///< XEx
};

Motion strongest_motion(const Balanced& equation, const Approximation& iterate, const SchurForm& loop) {
  const SymmetricEigen R = symmetric_eigen(equation.R);
  const Small root = R.vectors * R.values.cwiseAbs().cwiseSqrt().cwiseInverse().asDiagonal();
  const Small v = root * loop.normalized(Small(equation.B * root).transpose() * loop.left_eigenvectors());
  const Small x = loop.respond(equation.B * v);
  return {v, x, v - iterate.Kt.transpose() * x, equation.Ct.transpose() * x,
          iterate.X * Small(equation.E * x)};
}

/// xᴴ Ric(X) x = yᴴQy + 2 Re xᴴSu + uᴴRu − vᴴRv − 2 Re pᴴ((iωE − A) x − Bu). Taken from the vectors, it stays
/// accurate where the matrix Ric(X) has sunk below the error of its own evaluation.
Vector residual_form(const Balanced& equation, const SchurForm& loop, const Motion& motion) {
  const auto& [v, x, u, y, p] = motion;
  const Small defect = equation.E * loop.times_frequency(x) - equation.A * x - equation.B * u;
  return loop.dots(y, equation.Q * y) + 2 * loop.dots(x, equation.S * u) + loop.dots(u, equation.R * u) -
         loop.dots(v, equation.R * v) - 2 * loop.dots(p, defect);
}

/// The first-order change of that form, at most, per relative change of each entry of the data.
Vector data_terms(const Balanced& equation, const SchurForm& loop, const Motion& motion) {
  const Small x = loop.moduli(motion.x);
  const Small y = loop.moduli(motion.y);
  const Small u = loop.moduli(motion.u);
  return 2 * column_dots(loop.moduli(motion.p), state_terms(equation, loop, x, u)) +
         2 * column_dots(x, bound_product(equation.Ct, loop.moduli(equation.Q * motion.y))) +
         2 * column_dots(x, bound_product(equation.S, u)) + column_dots(y, bound_product(equation.Q, y)) +
         column_dots(u, bound_product(equation.R, u));
}

}  // namespace

Vector loop_shares(const Balanced& equation, const Small& Kt, const SchurForm& loop) {
  const SchurForm::Gaps gaps = loop.gaps_to_axis();
  const Small image = equation.E * loop.times_frequency(gaps.x) - closed_loop(equation, Kt) * gaps.x;
  const Vector schur_error = (loop.dots(gaps.w, image) - gaps.gap).cwiseAbs();
  const Small x = loop.moduli(gaps.x);
  const Vector terms =
      column_dots(loop.moduli(gaps.w), state_terms(equation, loop, x, bound_product(Kt.transpose(), x)));
  return (2 * schur_error + threshold::data_error * terms).cwiseQuotient(gaps.gap);
}

// With V = (iωE − A + BK)⁻¹B, the Hamiltonian has the eigenvalue iω just where R + Vᴴ Ric(X) V is singular.
// The shares of R that the residual and the errors of the data can cancel are of order 1 near a multiple
// eigenvalue on the axis, however far rounding has split it.
std::optional<Complex> critical_eigenvalue(const Balanced& equation, const Approximation& iterate,
                                           const SchurForm& loop, double residual_limit) {
  if (equation.B.cols() == 0) return std::nullopt;
  const Motion motion = strongest_motion(equation, iterate, loop);
  return without_margin(loop, residual_form(equation, loop, motion).cwiseAbs() / residual_limit +
                                  threshold::data_error * data_terms(equation, loop, motion));
}

std::optional<Complex> without_margin(const SchurForm& loop, const Vector& shares) {
  std::optional<Complex> found;
  for (Index j = 0; j < shares.size(); ++j)
    if (!(shares(j) < 1) && (!found || loop.values()(j).real() > found->real())) found = loop.values()(j);
  return found;
}

}  // namespace ldlcare::dense
