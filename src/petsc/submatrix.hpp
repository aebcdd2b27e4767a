#pragma once

// Parts of distributed AIJ matrices. All are collective.

#include <vector>

#include "ldlcare/matrix.hpp"

namespace ldlcare {

/// The number of entries that it stores.
double stored_entries(Mat matrix);

/// first, first + 1, …
std::vector<PetscInt> consecutive(PetscInt first, PetscInt count);

/// The given rows as a sequential matrix.
Matrix fetch_rows(Mat matrix, const std::vector<PetscInt>& rows);

/// The distributed matrix of the rows and columns that the ranks name, in that order.
Matrix submatrix(Mat matrix, const std::vector<PetscInt>& rows, const std::vector<PetscInt>& columns);

}  // namespace ldlcare
