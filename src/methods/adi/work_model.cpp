#include "methods/adi/work_model.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/submatrix.hpp"

namespace ldlcare {

double eigenvalue_work(Index k) { return 25 * std::pow(static_cast<double>(k), 3); }

double dense_solve_work(Index n) { return 2 * eigenvalue_work(2 * n); }

double step_work(Context& context, const Batch& batch, Index columns) {
  if (!context.observer.spend) return 0;
  const double entries = stored_entries(context.equation.pencil->At());
  const auto n = static_cast<double>(context.equation.rows().global);
  // The factors are taken for a band, of the width that A's rows have or that a plane mesh fills.
  const double band = std::min(n, entries / n + std::sqrt(n));
  const std::vector<AssignedShift> cached = context.open_loop.shifted().cached();
  constexpr double per_entry = 2500;  // a sparse solver spends more on indices than on arithmetic
  double most = 0;
  for (const AssignedShift& assigned : batch) {
    const auto parts = static_cast<double>(parts_of(assigned.shift));
    const double width = parts * static_cast<double>(columns);
    double work = parts * n * band * (per_entry / 2 + 4 * width) + 10 * n * n * width;  // solve and truncate
    if (std::find(cached.begin(), cached.end(), assigned) == cached.end())
      work += parts * parts * n * band * (per_entry + parts * band);
    most = std::max(most, work);
  }
  return most;  // the groups work side by side
}

}  // namespace ldlcare
