#include "methods/truncation.hpp"

#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"

namespace ldlcare {

void limit_width(const Context& context, Iterate& x, Index columns, double growth) {
  const Index width = x.X.factors.cols();
  if (width <= columns || static_cast<double>(width) <= growth * static_cast<double>(x.X.truncated_columns))
    return;
  // Dropping z zᵀ changes the residual by at most 2 ‖A − BK‖ ‖E‖ ‖z‖².
  const Pencil& pencil = *context.equation.pencil;
  const double closed_loop = pencil.A_size() + column_norms(context.equation.B).dot(column_norms(x.Kt));
  truncate(x.X.factors,
           agreed(context.comm(), 0.05 * context.tolerance() / (2 * closed_loop * pencil.E_size())));
  x.X.truncated_columns = x.X.factors.cols();
  release_free_memory();
}

}  // namespace ldlcare
