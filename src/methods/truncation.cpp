#include "methods/truncation.hpp"

#include "assess/accuracy/true_residual.hpp"
#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"

namespace ldlcare {

void limit_width(const Run& run, Iterate& x, Index columns, double growth) {
  const Index width = x.X.factors.cols();
  if (width <= columns || static_cast<double>(width) <= growth * static_cast<double>(x.X.truncated_columns))
    return;
  // Dropping z zᵀ changes the residual by at most 2 ‖A − BK‖ ‖E‖ ‖z‖².
  const Pencil& pencil = *run.equation.pencil;
  const double closed_loop = pencil.A_size() + column_norms(run.equation.B).dot(column_norms(x.Kt));
  truncate(x.X.factors, agreed(run.comm(), 0.05 * run.tolerance() / (2 * closed_loop * pencil.E_size())));
  x.X.truncated_columns = x.X.factors.cols();
  release_free_memory();
}

void tidy(const Run& run, Iterate& x) {
  if (x.X.factors.cols() <= run.equation.rows().global) return;
  // More columns than rows only look wasteful, so even the rounding of a rotation must not spoil the
  // residual.
  Iterate trial = x;
  limit_width(run, trial, 0, 1);
  const LDLT& factors = trial.X.factors;
  if (TrueResidual(run.equation, factors.L, diagonal(factors.d)).exact_norm() <= run.tolerance())
    x = std::move(trial);
}

}  // namespace ldlcare
