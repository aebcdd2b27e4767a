#include "system/scaling/pencil_scales.hpp"

#include <cmath>

#include "linalg/aij.hpp"
#include "petsc/collective.hpp"
#include "petsc/entries.hpp"
#include "system/pencil/properties.hpp"
#include "system/pencil/second_order.hpp"

namespace ldlcare {
namespace {

using Array = Eigen::ArrayXd;

/// The binary logarithms of the scales.
struct Exponents {
  Array left;
  Array right;
};

Array exp2_of(const Array& x) {
  return x.unaryExpr([](double value) { return std::exp2(value); });
}

/// Zero for what has no logarithm: an empty row asks for no scale.
Array log2_of(const Array& x) {
  return x.unaryExpr([](double value) { return value > 0 && std::isfinite(value) ? std::log2(value) : 0; });
}

double largest_size(MPI_Comm comm, const Array& x) {
  return max_over(comm, x.matrix().lpNorm<Eigen::Infinity>());
}

/// The sums of the rows and of the columns of diag(left) |M| diag(right), with or without the diagonal.
class ScaledSums {
 public:
  enum class Part { all, off_diagonal };
  ScaledSums(Mat M, Part part) : rows_(rows_of(M)) {
    check(MatDuplicate(M, MAT_DO_NOT_COPY_VALUES, sizes_.put()));
    std::vector<double> row;
    visit_rows(M, [&](PetscInt i, PetscInt count, const PetscInt* columns, const double* values) {
      row.resize(count);
      for (PetscInt k = 0; k < count; ++k)
        row[k] = part == Part::off_diagonal && columns[k] == i ? 0 : std::abs(values[k]);
      check(MatSetValues(sizes_, 1, &i, count, columns, row.data(), INSERT_VALUES));
    });
    check(MatAssemblyBegin(sizes_, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(sizes_, MAT_FINAL_ASSEMBLY));
  }

  [[nodiscard]] Array of_rows(const Array& left, const Array& right) const {
    return left * multiply(sizes_, {rows_, Small(right)}).local().array();
  }
  [[nodiscard]] Array of_columns(const Array& left, const Array& right) const {
    return right * multiply_transpose(sizes_, {rows_, Small(left)}).local().array();
  }

 private:
  Rows rows_;
  Matrix sizes_;
};

/// Whether just half of the equations read qᵢ′ = vᵢ: the usual second-order form, at little cost.
bool is_half_kinematic(Mat A, const RowSums& a, const RowSums& e) {
  const Rows rows = rows_of(A);
  const auto is_candidate = a.diagonal.array() == 0 && e.others.array() == 0 && a.others.array() > 0 &&
                            a.others.array() == e.diagonal.array();
  return 2 * sum_over(rows.comm, static_cast<double>(is_candidate.count())) == rows.global;
}

/// Osborne's iteration for the similarity that evens out each row and its column, after the congruence
/// `unit` that gives E a unit diagonal. What lies below the diagonal's size is left alone: evening out a
/// convection or a cascade would gain nothing and take scales that grow exponentially along the flow. The
/// diagonal at the other end of an entry counts too, or an integrator that rounding has left at 1e-16 would
/// have its links shrunk to that size.
Array similarity_exponents(Mat A, Mat E, const RowSums& a, const Array& unit) {
  constexpr double dominance = 1.25;
  constexpr double harmless_step = 2;
  constexpr double settled_step = 0.004;
  constexpr double momentum = 0.9;  // without it a chain of k states takes k² sweeps
  constexpr int most_sweeps = 500;
  MPI_Comm comm = rows_of(A).comm;
  const ScaledSums A_sums(A, ScaledSums::Part::off_diagonal);
  const ScaledSums E_sums(E, ScaledSums::Part::off_diagonal);
  const Array own_floor = dominance * a.diagonal.array().abs() * exp2_of(2 * unit);
  const Array slowness = own_floor.max(1e-100 * largest_size(comm, own_floor)).max(1e-200).inverse();
  Array x = Array::Zero(unit.size());
  Array ahead = x;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const Array left = exp2_of(unit - ahead);
    const Array right = exp2_of(unit + ahead);
    Array row = A_sums.of_rows(left, right);
    Array column = A_sums.of_columns(left, right);
    // The harmonic mean of the neighbours' floors, weighted by the links.
    const Array per_floor =
        A_sums.of_rows(left, right * slowness) + A_sums.of_columns(left * slowness, right);
    const Array floor = own_floor.max((per_floor > 0).select((row + column) / per_floor, 0));
    row = row.max(floor);
    column = column.max(floor);
    const Array rate = row.sqrt() * column.sqrt();
    row += rate * (E_sums.of_rows(left, right) - dominance).max(0);
    column += rate * (E_sums.of_columns(left, right) - dominance).max(0);
    const Array step = (rate > 0).select((log2_of(row) - log2_of(column)) / 2, 0);
    if (largest_size(comm, step) <= (sweep == 0 ? harmless_step : settled_step)) break;
    // Both ends of an entry move at once, so each takes half a step. One that is at rest stays.
    const Array next = ahead + step / 2;
    ahead = next + (step * (next - x) > 0).select(momentum * (next - x), 0);
    x = next;
  }
  return ahead;
}

/// Sinkhorn's iteration on |A| / ω + |E|, with the mean rate ω of the rows that have one.
Exponents equilibrating_exponents(Mat A, Mat E, bool by_congruence) {
  constexpr double settled_step = 0.25;
  constexpr int sweeps_for_rate = 40;
  constexpr int most_sweeps = 200;
  const Rows rows = rows_of(A);
  const ScaledSums A_sums(A, ScaledSums::Part::all);
  const ScaledSums E_sums(E, ScaledSums::Part::all);
  Exponents x{Array::Zero(rows.local), Array::Zero(rows.local)};
  double rate = 1;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const Array left = exp2_of(x.left);
    const Array right = exp2_of(x.right);
    const Array A_rows = A_sums.of_rows(left, right);
    const Array E_rows = E_sums.of_rows(left, right);
    if (sweep < sweeps_for_rate) rate = mean_rate(rows.comm, A_rows, E_rows);
    Exponents step{log2_of(A_rows / rate + E_rows) / 2,
                   log2_of(A_sums.of_columns(left, right) / rate + E_sums.of_columns(left, right)) / 2};
    if (by_congruence) step.left = step.right = ((step.left + step.right) / 2).eval();
    if (sweep == 0 && exponent_spread(rows.comm, step.left) <= tolerated_spread / 2 &&
        exponent_spread(rows.comm, step.right) <= tolerated_spread / 2)
      break;
    x.left -= step.left;
    x.right -= step.right;
    if (largest_size(rows.comm, step.left.abs().max(step.right.abs())) <= settled_step) break;
  }
  return x;
}

Exponents balancing_exponents(Mat A, Mat E) {
  MPI_Comm comm = rows_of(A).comm;
  const RowSums a(A);
  const RowSums e(E);
  const Array none = Array::Zero(a.diagonal.size());
  if (is_half_kinematic(A, a, e)) return {none, none};
  const bool E_is_diagonal = !any_rank(comm, (e.others.array() > 0).any());
  const bool by_congruence = E_is_diagonal ? acts_symmetric(A, a) : acts_symmetric(E, e);
  if (any_rank(comm, (e.diagonal.array() == 0).any()))
    return equilibrating_exponents(A, E, by_congruence && acts_symmetric(A, a));
  const Array unit = -log2_of(e.diagonal.array().abs()) / 2;
  if (by_congruence) return {unit, unit};
  const Array right = (unit + similarity_exponents(A, E, a, unit)).round();
  return {2 * unit - right, right};
}

}  // namespace

Vector powers_of_two(const Vector& exponents) { return exp2_of(exponents.array().round()); }

double exponent_spread(MPI_Comm comm, const Vector& exponents) {
  constexpr double nothing = -std::numeric_limits<double>::infinity();
  const bool is_empty = exponents.size() == 0;
  return max_over(comm, is_empty ? nothing : exponents.maxCoeff()) +
         max_over(comm, is_empty ? nothing : -exponents.minCoeff());
}

std::optional<Scales> balancing_scales(Mat A, Mat E) {
  const Rows rows = rows_of(A);
  const Matrix full_E = E != nullptr ? Matrix(E) : aij_identity(rows);
  const Exponents x = balancing_exponents(A, full_E);
  const double spread = std::max(exponent_spread(rows.comm, x.left), exponent_spread(rows.comm, x.right));
  if (spread <= tolerated_spread || spread > largest_spread) return std::nullopt;
  if (SecondOrder::recognize(A, full_E)) return std::nullopt;  // its structure is worth more
  return Scales{powers_of_two(x.left), powers_of_two(x.right)};
}

}  // namespace ldlcare
