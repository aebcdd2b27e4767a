#pragma once

// Reading, converting and assembling square AIJ matrices whose rows and columns are distributed alike.

#include <vector>

#include "ldlcare/matrix.hpp"
#include "petsc/check.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// Calls visit(row, column, value) for each nonzero entry of this rank's rows. It must not throw.
template <class Visitor>
void visit_nonzeros(Mat M, const Visitor& visit) {
  const Rows own = rows_of(M);
  for (PetscInt row = own.first; row < own.first + own.local; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(M, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k)
      if (values[k] != 0) visit(row, columns[k], values[k]);
    check(MatRestoreRow(M, row, &count, &columns, &values));
  }
}

/// Entries of a square matrix, from any rank. Repeated ones are summed.
struct Coordinates {
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<double> values;

  void add(PetscInt row, PetscInt column, double value);
  /// Collective.
  [[nodiscard]] Matrix assemble(const Rows& layout) &&;
};

/// The distribution in which this rank has `local` rows. Collective.
Rows rows_with(MPI_Comm comm, PetscInt local);

/// M itself if it is AIJ, dense or a MatCreateTranspose view of one of them; else an AIJ copy. Collective.
Matrix with_readable_rows(Mat M);

/// A square matrix of any type as AIJ with the given layout; M itself if it is that already. Collective.
Matrix as_aij(Mat M, const Rows& layout);

/// Collective.
Matrix aij_transpose(Mat M);
Matrix aij_identity(const Rows& layout);

}  // namespace ldlcare
