#include "system/frame/supports.hpp"

#include "ldlcare/errors.hpp"
#include "linalg/aij.hpp"
#include "linalg/scaled_copy.hpp"
#include "petsc/collective.hpp"
#include "system/equation/operand.hpp"
#include "system/pencil/second_order.hpp"

namespace ldlcare {
namespace {

/// A penalty exceeds the typical row by far more than this, and no honest entry does.
constexpr double outlier = 1e12;

bool has_outlying_row(Mat A) {
  MPI_Comm comm = rows_of(A).comm;
  const Vector sums = RowSums(A).total();
  return max_over(comm, sums.lpNorm<Eigen::Infinity>()) >
         outlier * mean_rate(comm, sums, Vector::Ones(sums.size()));
}

/// For each pair, the indices of its position, its velocity, its kinematic and its dynamic equation.
Small indices_of_pairs(const SecondOrder& structure, const Rows& rows) {
  Tall labels(rows, 2);
  for (PetscInt i = 0; i < rows.local; ++i) labels.local().row(i) << static_cast<double>(rows.first + i), 1;
  const Halves unknowns = structure.split_output(labels);
  const Halves equations = structure.split_equations(labels);
  Small indices(structure.pairs().local, 4);
  Index column = 0;
  for (const Tall* half : {&unknowns.first, &unknowns.second, &equations.first, &equations.second})
    indices.col(column++) = half->local().col(0).cwiseQuotient(half->local().col(1)).array().round();
  return indices;
}

Vector zeros_where_nonzero(const Tall& marks) { return (marks.local().array() == 0).cast<double>(); }

/// An ordinary load on a support does nothing. One of the size of the penalty prescribes a motion.
bool works_through_penalty(const Tall& whole, const Tall& free_part) {
  return agreed(whole.comm(),
                (column_norms(whole).array() > outlier * column_norms(free_part).array().max(1)).any());
}

}  // namespace

std::optional<Supports> Supports::of(const Problem& problem) {
  if (problem.A == nullptr) return std::nullopt;
  const Rows rows = rows_of(problem.A);
  Matrix A;
  Matrix E;
  try {
    A = Operand(problem, "A", problem.A).square(rows);
    if (!has_outlying_row(A)) return std::nullopt;
    const Operand given_E(problem, "E", problem.E);
    E = given_E.given() ? given_E.square(rows) : aij_identity(rows);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const auto structure = SecondOrder::recognize(A, E);
  if (!structure) return std::nullopt;

  const RowSums K(structure->stiffness().matrix);
  const Vector M = RowSums(structure->mass().matrix).diagonal;
  const double omega = structure->upper_frequency();
  const Tall held(structure->pairs(), Small((epsilon * K.diagonal.array() > K.others.array() &&
                                             K.diagonal.array() > outlier * omega * omega * M.array())
                                                .cast<double>()));
  Supports supports;
  supports.count_ = static_cast<Index>(sum_over(rows.comm, held.local().sum()));
  if (supports.count_ == 0) return std::nullopt;
  supports.free_ = {zeros_where_nonzero(structure->join_equations({held, held})),
                    zeros_where_nonzero(structure->join_state({held, held}))};

  const Small indices = indices_of_pairs(*structure, rows);
  const double mass = mean_rate(rows.comm, M, Vector::Ones(M.size()));
  Coordinates in_A;
  Coordinates in_E;
  for (Index i = 0; i < M.size(); ++i) {
    if (held.local()(i) == 0) continue;
    enum Part { position, velocity, kinematic, dynamic };
    const auto at = [&](Part part) { return static_cast<PetscInt>(indices(i, Index{part})); };
    // q′ = v and v′ = −ω²q − ωv
    in_E.add(at(kinematic), at(position), 1);
    in_A.add(at(kinematic), at(velocity), 1);
    in_E.add(at(dynamic), at(velocity), mass);
    in_A.add(at(dynamic), at(position), -mass * omega * omega);
    in_A.add(at(dynamic), at(velocity), -mass * omega);
  }
  const auto with = [&](Mat whole, Coordinates oscillators) {
    Matrix sum = scaled_copy(supports.free_.left, whole, supports.free_.right);
    check(MatAXPY(sum, 1, std::move(oscillators).assemble(rows), DIFFERENT_NONZERO_PATTERN));
    return sum;
  };
  supports.A_ = with(A, std::move(in_A));
  supports.E_ = with(E, std::move(in_E));
  return supports;
}

Problem Supports::applied_to(const Problem& problem) const {
  const auto clear = [&](const char* name, const Tall& V, BlockRows kind) {
    Tall free_part = scale_rows(kind == BlockRows::equations ? free_.left : free_.right, V);
    if (works_through_penalty(V, free_part))
      throw InputError(
          label_of(problem, name) +
          " works through the penalty of a support, which hides the rest of its equation in rounding; "
          "take the supported unknowns out, and give their motion or reaction by the remaining stiffness");
    return free_part;
  };
  Problem result = with_changed_blocks(problem, rows_of(A_), clear);
  result.A = A_;
  result.E = E_;
  return result;
}

}  // namespace ldlcare
