#include "petsc/rows.hpp"

#include <algorithm>

#include "petsc/check.hpp"
#include "petsc/collective.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

Rows rows_of(Mat mat) {
  Rows rows{.comm = PetscObjectComm(as_object(mat))};
  check(MatGetSize(mat, &rows.global, nullptr));
  check(MatGetLocalSize(mat, &rows.local, nullptr));
  check(MatGetOwnershipRange(mat, &rows.first, nullptr));
  return rows;
}

Rows even_rows(MPI_Comm comm, PetscInt global) {
  Rows rows{.comm = comm, .global = global, .local = PETSC_DECIDE};
  check(PetscSplitOwnership(comm, &rows.local, &rows.global));
  check_mpi(MPI_Scan(&rows.local, &rows.first, 1, MPIU_INT, MPI_SUM, comm));
  rows.first -= rows.local;
  return rows;
}

RowOwners::RowOwners(const Rows& rows) : firsts_(size_of(rows.comm)) {
  check_mpi(MPI_Allgather(&rows.first, 1, MPIU_INT, firsts_.data(), 1, MPIU_INT, rows.comm));
}

int RowOwners::of(PetscInt row) const {
  return static_cast<int>(std::ranges::upper_bound(firsts_, row) - firsts_.begin()) - 1;
}

}  // namespace ldlcare
