#pragma once

#include "linalg/tall.hpp"

namespace ldlcare {

/// Gives the local rows [first, first + count) of a tall matrix that need not exist as a whole.
using RowSource = std::function<Small(Index first, Index count)>;

/// The R of a Householder QR factorization, taken in row blocks and then up a tree of ranks. Collective.
Small triangular_factor(const Rows& rows, Index columns, const RowSource& source);
Small triangular_factor(const Tall& V);

/// An orthonormal basis of the columns, without directions below 1e-7 of the normalized ones. Collective.
Tall orthonormal_basis(Tall V);

/// The square root F of a Gram matrix G = FᵀF, accurate for columns of any size.
Small gram_root(const Small& G);

}  // namespace ldlcare
