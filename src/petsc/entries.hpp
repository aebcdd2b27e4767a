#pragma once

#include "petsc/check.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// Calls visit(row, count, columns, values) for each of this rank's rows. It must not throw.
template <class Visitor>
void visit_rows(Mat M, const Visitor& visit) {
  const Rows own = rows_of(M);
  for (PetscInt row = own.first; row < own.first + own.local; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(M, row, &count, &columns, &values));
    visit(row, count, columns, values);
    check(MatRestoreRow(M, row, &count, &columns, &values));
  }
}

/// Calls visit(row, column, value) for each nonzero entry of this rank's rows. It must not throw.
template <class Visitor>
void visit_nonzeros(Mat M, const Visitor& visit) {
  visit_rows(M, [&](PetscInt row, PetscInt count, const PetscInt* columns, const double* values) {
    for (PetscInt k = 0; k < count; ++k)
      if (values[k] != 0) visit(row, columns[k], values[k]);
  });
}

}  // namespace ldlcare
