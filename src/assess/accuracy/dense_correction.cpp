#include "assess/accuracy/dense_correction.hpp"

#include "assess/thresholds.hpp"
#include "linalg/dense/factorizations.hpp"
#include "linalg/dense/schur_form.hpp"
#include "methods/dense/finite_part.hpp"
#include "methods/dense/residual.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {

DenseCorrection dense_correction(const Context& context, const Measure& measure, const Tall& L,
                                 const Small& D, const Tall& Kt) {
  const Event event("CAREError");
  const Equation& equation = context.equation;
  const FinitePart finite = finite_part(equation);
  const std::optional<Small> defect = measure.whole_defect(L, D);
  const bool is_restricted = equation.pencil->is_descriptor();
  Small factor = replicate(is_restricted ? equation.pencil->Et_times(L) : L);
  Small middle;
  bool is_rounding = false;
  share_errors(equation.comm(), [&] {
    if (rank_of(equation.comm()) != 0) return;
    if (is_restricted) factor = solve(finite.equation.E.transpose(), finite.right_inverse * factor);
    const dense::Balanced balanced = dense::balance(finite.equation);
    factor = balanced.left.cwiseInverse().asDiagonal() * factor;
    // The correction of the rounded X, less that rounding.
    const Twofold X = twofold(factor) * twofold(D) * twofold(factor.transpose());
    const dense::Approximation x = dense::evaluate(balanced, symmetric_part(X.high));
    const dense::SchurForm loop(dense::closed_loop(balanced, x.Kt), balanced.E);
    middle = defect ? loop.solve_lyapunov(dense::scaled(balanced.right, *defect, balanced.right))
                    : Small(loop.solve_lyapunov(x.residual) - symmetric_part((X - twofold(x.X)).high));
    is_rounding = middle.blueNorm() <= threshold::negligible_error * x.X.blueNorm();
    middle = dense::scaled(balanced.left, middle, balanced.left);
  });
  broadcast(equation.comm(), middle);
  const Readout readout = measure.readout(L, D, Kt);
  const Tall left = distribute(equation.rows(), finite.left);
  const double error = readout.relative_error(left * Small(middle * inner(left, readout.Z())));
  return {std::move(middle), error, agreed(equation.comm(), is_rounding)};
}

}  // namespace ldlcare
