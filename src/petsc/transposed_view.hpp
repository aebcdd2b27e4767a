#pragma once

// From PETSc 3.21, MatScale, MatShift and the like change a MatCreateTranspose view, and not the matrix that
// it was made from. All other code goes through behind_transpose.

#include <petscmat.h>

namespace ldlcare {

/// The matrix that a view was made from, borrowed; null for any other matrix.
Mat viewed_matrix(Mat mat);

/// That matrix if the view has no changes of its own, and else a copy with them, which lives until the view
/// changes again. InputError if PETSc cannot make the copy. Collective.
Mat transpose_of_view(Mat view);

}  // namespace ldlcare
