#pragma once

// Between a user's Mat (sparse, dense or a MatCreateTranspose view, with any distribution) and our types.

#include "linalg/tall.hpp"

namespace ldlcare {

/// The matrix, or its transpose, with the given rows. Collective.
Tall to_tall(const Rows& rows, Mat M);
Tall transpose_to_tall(const Rows& rows, Mat M);

/// The whole matrix on every rank of its communicator. Collective.
Small to_small(Mat M);
/// A sequential dense Mat.
Matrix to_mat(const Small& M);

/// The k × n matrix Vᵀ, as a MatCreateTranspose view that owns V. Collective.
Matrix transposed_mat(Tall V);

}  // namespace ldlcare
