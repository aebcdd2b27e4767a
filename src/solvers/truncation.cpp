#include "solvers/truncation.hpp"

#include "petsc/collective.hpp"
#include "solvers/true_residual.hpp"

namespace ldlcare {
namespace {

/// Below this width a truncation takes longer than it saves in the checks and the output.
constexpr Index narrow = 560;

void truncate_beyond(const Run& run, Iterate& x, Index columns) {
  if (x.X.factors.cols() <= columns) return;
  // Dropping z zᵀ changes the residual by at most 2 ‖A − BK‖ ‖E‖ ‖z‖².
  const Pencil& pencil = *run.equation.pencil;
  const double closed_loop = pencil.A_size() + column_norms(run.equation.B).dot(column_norms(x.Kt));
  truncate(x.X.factors, agreed(run.comm(), 0.05 * run.tolerance() / (2 * closed_loop * pencil.E_size())));
  x.X.truncated_columns = x.X.factors.cols();
}

}  // namespace

void limit_growth(const Run& run, Iterate& x) {
  truncate_beyond(run, x, std::max(x.X.truncated_columns + narrow, 2 * x.X.truncated_columns));
}

void tidy(const Run& run, Iterate& x) {
  const Index columns = x.X.factors.cols();
  if (columns > narrow) return truncate_beyond(run, x, x.X.truncated_columns);
  if (columns <= run.equation.rows().global) return;
  // More columns than rows only look wasteful, so even the rounding of a rotation must not spoil the
  // residual.
  Iterate trial = x;
  truncate_beyond(run, trial, 0);
  const LDLT& factors = trial.X.factors;
  if (TrueResidual(run.equation, factors.L, diagonal(factors.d)).exact_norm() <= run.tolerance())
    x = std::move(trial);
}

}  // namespace ldlcare
