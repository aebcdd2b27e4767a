#pragma once

#include "linalg/tall.hpp"

namespace ldlcare {

/// A MATDENSE Mat on an array that holds this rank's rows, column by column. Collective.
Matrix dense_view(const Rows& rows, Index columns, const double* array);

/// M V through PETSc's product with a dense matrix. That counts twice a rank's entries in a PetscInt, so it
/// gets panels of columns with at most `most_entries` on a rank, or single columns. Collective.
Tall block_product(Mat M, const Tall& V, Index most_entries = Index{1} << 29U);

}  // namespace ldlcare
