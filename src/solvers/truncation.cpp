#include "solvers/truncation.hpp"

#include "petsc/collective.hpp"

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
  truncate_beyond(run, x,
                  std::max(std::min<Index>(narrow, run.equation.rows().global), x.X.truncated_columns));
}

}  // namespace ldlcare
