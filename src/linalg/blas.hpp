#pragma once

// BLAS 3 on the local rows of tall blocks, without temporaries.

#include "linalg/small.hpp"

namespace ldlcare {

using ConstBlock = Eigen::Ref<const Small>;
using Block = Eigen::Ref<Small>;

/// C = A B + beta C
void gemm(const ConstBlock& A, const ConstBlock& B, double beta, Block C);
/// Aᵀ B
Small transposed_product(const ConstBlock& A, const ConstBlock& B);
/// Aᵀ A
Small transposed_square(const ConstBlock& A);

/// C = A B, for terms that fall from the first column of A to the last. It sums from the end, since each term
/// that is added to a large sum rounds it again.
void graded_product(const ConstBlock& A, const ConstBlock& B, Block C);

/// A B for matrices of some hundred rows, by the fastest kernel. It logs nothing, so any thread may call it.
Small square_product(const ConstBlock& A, const ConstBlock& B);

}  // namespace ldlcare
