#include "factor/cost_model.hpp"

namespace ldlcare {

// Each has a term for the arithmetic, one for moving the entries, and one for the bookkeeping.
FactorCost factor_cost(BackEnd back_end, const LinearSolver::Size& size, double order, bool is_symmetric) {
  const double read = (is_symmetric ? 2 : 1) * size.entries;
  if (back_end == BackEnd::mumps)
    return {4e-11 * size.flops + 3e-8 * size.entries + 1e-6 * order, 1e-9 * read + 1.5e-7 * order,
            3e-10 * read + 2.5e-8 * order};
  // UMFPACK works on narrower blocks than CHOLMOD, and hands its factors out as copies.
  const double factoring =
      is_symmetric ? 2.5e-11 * size.flops + 3e-8 * size.entries : 7e-11 * size.flops + 4e-8 * size.entries;
  return {factoring + 4e-7 * order, 5e-10 * read + 1e-8 * order, 3e-11 * read + 4e-9 * order};
}

double dissection_cost(double order, double entries) { return 8e-6 * order + 3e-7 * entries; }

double MeshRun::speedup(double groups) const { return std::pow(ranks / groups, 0.7); }

// Two poles, 70 solves with three columns, and the basis.
double MeshRun::by_factors(const FactorCost& cost, double groups) const {
  return dissection_cost(order, entries) +
         (std::ceil(2 / groups) * cost.factoring + 70 / groups * cost.solving(3)) / speedup(groups) +
         1e-5 * order / ranks;
}

// Some 1,000 steps of GMRES.
double MeshRun::by_iteration() const { return 0.4 + (2.1e-6 * entries + 6.2e-5 * order) / ranks; }

double iteration_cost(double entries) { return 6e-9 * entries; }

double basis_pass_cost(double rows, double basis_columns, double block_columns) {
  return 3e-11 * rows * basis_columns * (6 + block_columns);
}

double projected_equation_cost(double basis_columns) {
  return 5e-9 * basis_columns * basis_columns * basis_columns;
}

}  // namespace ldlcare
