#include "linalg/row_map.hpp"

#include <numeric>

#include "linalg/aij.hpp"

namespace ldlcare {
namespace {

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

}  // namespace

Numbering Numbering::moving(const Rows& from, const Rows& to) {
  Numbering numbering{std::vector<PetscInt>(from.local), to};
  std::iota(numbering.numbers.begin(), numbering.numbers.end(), from.first);
  return numbering;
}

std::vector<PetscInt> look_up(const Rows& rows, const std::vector<PetscInt>& values,
                              const std::vector<PetscInt>& wanted) {
  std::vector<PetscInt> found(wanted.size());
  fill_leaves(forest_into(rows, wanted), MPIU_INT, values.data(), found.data());
  return found;
}

RowMap::RowMap(const Rows& from, Numbering to)
    : from_(from), to_(std::move(to)), forest_(forest_into(to_.rows, to_.numbers)) {}

Tall RowMap::forward(const Tall& V) const {
  Tall result = Tall::uninitialized(to_.rows, V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    const double* leaves = V.local().col(j).data();
    double* roots = result.local().col(j).data();
    check(PetscSFReduceBegin(forest_, MPI_DOUBLE, leaves, roots, MPI_REPLACE));
    check(PetscSFReduceEnd(forest_, MPI_DOUBLE, leaves, roots, MPI_REPLACE));
  }
  return result;
}

Tall RowMap::back(Tall V) const {
  constexpr Index slice = 16;
  // The result takes memory only where it is written, and V gives as much back from its end.
  Tall result = Tall::uninitialized(from_, V.cols());
  for (Index j = V.cols() - 1; j >= 0; --j) {
    fill_leaves(forest_, MPI_DOUBLE, V.local().col(j).data(), result.local().col(j).data());
    if (j % slice == 0) V.resize(j);
  }
  return result;
}

Matrix RowMap::permuted(Mat M) const {
  Coordinates entries;
  visit_nonzeros(
      M, [&](PetscInt i, PetscInt j, double value) { entries.add(to_.numbers[i - from_.first], j, value); });
  entries.columns = look_up(from_, to_.numbers, entries.columns);
  return std::move(entries).assemble(to_.rows);
}

}  // namespace ldlcare
