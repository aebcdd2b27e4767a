#include "system/renumbering.hpp"

#include <numeric>

#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/aij.hpp"
#include "system/operand.hpp"

namespace ldlcare {
namespace {

// docs/renumbering.md has the measurements behind these limits.
constexpr PetscInt fewest_rows_to_renumber = 20000;
constexpr double tolerated_imbalance = 1.5;
constexpr double tolerated_ghost_share = 2;

using Forest = Owned<PetscSF, PetscSFDestroy>;

/// The star forest whose k-th leaf on this rank is the row targets[k] of `rows`.
Forest forest_into(const Rows& rows, const std::vector<PetscInt>& targets) {
  Owned<PetscLayout, PetscLayoutDestroy> layout;
  check(PetscLayoutCreateFromSizes(rows.comm, rows.local, rows.global, 1, layout.put()));
  Forest forest;
  check(PetscSFCreate(rows.comm, forest.put()));
  check(PetscSFSetGraphLayout(forest, layout, static_cast<PetscInt>(targets.size()), nullptr,
                              PETSC_OWN_POINTER, targets.data()));
  return forest;
}

void fill_leaves(PetscSF forest, MPI_Datatype type, const void* roots, void* leaves) {
  check(PetscSFBcastBegin(forest, type, roots, leaves, MPI_REPLACE));
  check(PetscSFBcastEnd(forest, type, roots, leaves, MPI_REPLACE));
}

/// The values of the rows `targets`, where each rank holds those of its own `rows`.
std::vector<PetscInt> look_up(const Rows& rows, const std::vector<PetscInt>& values,
                              const std::vector<PetscInt>& targets) {
  std::vector<PetscInt> found(targets.size());
  fill_leaves(forest_into(rows, targets), MPIU_INT, values.data(), found.data());
  return found;
}

std::optional<bool> renumber_option() {
  PetscBool value = PETSC_FALSE;
  PetscBool given = PETSC_FALSE;
  if (PetscOptionsGetBool(nullptr, nullptr, "-care_renumber", &value, &given) != 0)
    throw InputError("-care_renumber takes true or false");
  return given == PETSC_TRUE ? std::optional(value == PETSC_TRUE) : std::nullopt;
}

/// None if the user's numbering serves.
std::optional<Numbering> better_numbering(const Problem& problem, bool forced) {
  const Rows user = rows_of(problem.A);
  const int ranks = size_of(user.comm);
  Numbering numbering{std::vector<PetscInt>(user.local), even_rows(user.comm, user.global)};
  std::iota(numbering.numbers.begin(), numbering.numbers.end(), user.first);

  const bool unbalanced = max_over(user.comm, user.local) * ranks > tolerated_imbalance * user.global;
  const Rows& rows = unbalanced ? numbering.rows : user;
  const Matrix A = Operand(problem, "A", problem.A).square(rows);
  if (has_graph_partitioner() && user.global >= 2 * ranks &&
      (forced || ghost_share(A) > tolerated_ghost_share)) {
    const Operand E(problem, "E", problem.E);
    const Numbering parts = partition_graph(A, E.given() ? E.square(rows) : Matrix());
    return Numbering{look_up(rows, parts.numbers, numbering.numbers), parts.rows};
  }
  if (unbalanced) return numbering;
  return std::nullopt;
}

}  // namespace

std::optional<Renumbering> Renumbering::if_it_pays(const Problem& problem) {
  const std::optional<bool> wish = renumber_option();
  if (problem.A == nullptr || wish == false) return std::nullopt;
  const Event event("CARERenumber");
  try {
    if (!Operand(problem, "A", problem.A).given()) return std::nullopt;
    const Rows user = rows_of(problem.A);
    if (size_of(user.comm) == 1 || (!wish && user.global < fewest_rows_to_renumber)) return std::nullopt;
    std::optional<Numbering> numbering = better_numbering(problem, wish.has_value());
    if (!numbering) return std::nullopt;
    return Renumbering(user, std::move(*numbering));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Renumbering::Renumbering(const Rows& user, Numbering internal)
    : user_(user), internal_(std::move(internal)), forest_(forest_into(internal_.rows, internal_.numbers)) {}

Matrix Renumbering::permuted(Mat M) const {
  Coordinates entries;
  visit_nonzeros(M, [&](PetscInt i, PetscInt j, double value) {
    entries.add(internal_.numbers[i - user_.first], j, value);
  });
  entries.columns = look_up(user_, internal_.numbers, entries.columns);
  return std::move(entries).assemble(internal_.rows);
}

Problem Renumbering::apply(const Problem& problem) const {
  const Event event("CARERenumber");
  Problem result = problem;
  result.A = permuted(Operand(problem, "A", problem.A).square(user_));
  if (const Operand E(problem, "E", problem.E); E.given()) result.E = permuted(E.square(user_));
  const auto renumber = [&](Matrix& M, bool wide) {
    try {
      const Operand operand(problem, "", M);
      M = wide ? transposed_mat(to_internal(operand.wide(user_)))
               : to_internal(operand.tall(user_)).release();
    } catch (const InputError&) {
      return;  // absent or invalid: make_equation refuses it, in the user's numbering, if the form needs it
    }
  };
  for (Matrix* M : {&result.B, &result.S, &result.B1, &result.B2}) renumber(*M, false);
  for (Matrix* M : {&result.C, &result.K0}) renumber(*M, true);
  return result;
}

Tall Renumbering::to_internal(const Tall& V) const {
  Tall result = Tall::uninitialized(internal_.rows, V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    const double* leaves = V.local().col(j).data();
    double* roots = result.local().col(j).data();
    check(PetscSFReduceBegin(forest_, MPI_DOUBLE, leaves, roots, MPI_REPLACE));
    check(PetscSFReduceEnd(forest_, MPI_DOUBLE, leaves, roots, MPI_REPLACE));
  }
  return result;
}

Tall Renumbering::to_user(Tall V) const {
  constexpr Index slice = 16;
  // The result takes memory only where it is written, and V gives as much back from its end.
  Tall result = Tall::uninitialized(user_, V.cols());
  for (Index j = V.cols() - 1; j >= 0; --j) {
    fill_leaves(forest_, MPI_DOUBLE, V.local().col(j).data(), result.local().col(j).data());
    if (j % slice == 0) V.resize(j);
  }
  return result;
}

}  // namespace ldlcare
