#pragma once

#include <petscmat.h>

#include <vector>

namespace ldlcare {

/// A distribution of rows: this rank owns [first, first + local) of `global`.
struct Rows {
  MPI_Comm comm = MPI_COMM_NULL;
  PetscInt global = 0;
  PetscInt local = 0;
  PetscInt first = 0;
};

/// The rows of a Mat. Its communicator is valid for as long as the Mat is.
Rows rows_of(Mat mat);
/// PETSc's default, even distribution. Collective.
Rows even_rows(MPI_Comm comm, PetscInt global);

/// Finds the rank of a row.
class RowOwners {
 public:
  /// Collective.
  explicit RowOwners(const Rows& rows);
  [[nodiscard]] int of(PetscInt row) const;

 private:
  std::vector<PetscInt> firsts_;
};

}  // namespace ldlcare
