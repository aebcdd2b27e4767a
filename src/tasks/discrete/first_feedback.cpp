#include "tasks/discrete/first_feedback.hpp"

#include "linalg/aij.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// Unit vectors that pick the most independent rows of V, by Gram–Schmidt with pivoting.
Tall independent_rows(Tall V) {
  Tall selection(V.rows(), V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    Index row = 0;
    const double own = V.local().rows() > 0 ? V.local().rowwise().squaredNorm().maxCoeff(&row) : 0;
    const double largest = max_over(V.comm(), own);
    if (!(largest > 0)) break;
    const int rank = rank_of(V.comm());
    if (rank == max_over(V.comm(), own == largest ? rank : -1)) selection.local()(row, j) = 1;
    const Small pivot = inner(selection.columns(j, 1), V);
    V.add_product(V * Small(pivot.transpose()), -pivot / largest);
  }
  return selection;
}

}  // namespace

std::optional<Tall> sparse_feedback_away_from(const GeneralForm& equation, double point) {
  // A step of inverse iteration from B gives the eigenvectors near the point that B reaches.
  constexpr double beside = 1.0001;
  const Index controls = equation.B.cols() - equation.disturbances;
  if (controls == 0) return std::nullopt;
  const Tall B = equation.B.columns(equation.disturbances, controls);
  const Small scaling = diagonal(column_norms(B).unaryExpr([](double b) { return 1 / power_of_two(b); }));
  const std::optional<Tall> V =
      solve_with(equation, combination(1, equation.A, -beside * point, equation.E), B * scaling);
  if (!V) return std::nullopt;
  const Tall selection = independent_rows(*V);
  const Svd seen = svd(inner(selection, *V));
  // With this gain, the E F of the closed loop is about as large as B.
  const double gain = column_norms(equation.times(equation.E, *V)).norm() / seen.values(0);
  Small mixture = -gain * seen.U * seen.V.transpose() * scaling;
  broadcast(equation.comm(), mixture);
  if (!mixture.allFinite()) return std::nullopt;
  Tall Kt(equation.rows(), equation.disturbances);
  Kt.append(selection * mixture);
  return Kt;
}

GeneralForm with_feedback(GeneralForm equation, const Tall& Kt) {
  const Rows& rows = equation.rows();
  const Index m = Kt.cols();
  // Each state that K reads gives a column of BK.
  Coordinates entries;
  Tall unread = Kt;
  for (;;) {
    Index row = 0;
    const bool has_one = rows.local > 0 && unread.local().rowwise().squaredNorm().maxCoeff(&row) > 0;
    const auto own = static_cast<double>(has_one ? rows.first + row : -1);
    const double state = max_over(rows.comm, own);
    if (state < 0) break;
    Small gains = Small::Zero(1, m);
    if (own == state) gains.row(0).swap(unread.local().row(row));
    sum_in_place(rows.comm, gains);
    const Vector column = equation.B.local() * gains.transpose();
    for (PetscInt i = 0; i < rows.local; ++i)
      if (column(i) != 0) entries.add(rows.first + i, static_cast<PetscInt>(state), column(i));
  }
  if (equation.dual) std::swap(entries.rows, entries.columns);
  equation.A = combination(1, equation.A, -1, std::move(entries).assemble(rows));

  // The weight on the state gains KᵀRK − SK − KᵀSᵀ, and S loses KᵀR.
  Small added(2 * m, 2 * m);
  added << equation.R, -identity(m), -identity(m), Small::Zero(m, m);
  equation.Ct = side_by_side({equation.Ct, Kt, equation.S});
  equation.Q = block_diagonal(equation.Q, added);
  equation.S.add_product(Kt, -equation.R);
  return equation;
}

}  // namespace ldlcare
