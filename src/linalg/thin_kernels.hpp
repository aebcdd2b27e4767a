#pragma once

// Products of a wide tall block with a few columns, for where OpenBLAS runs on AVX2 and not on AVX-512. There
// it first packs the wide block, which takes longer than the arithmetic.

#include "linalg/blas.hpp"

namespace ldlcare {

/// Whether the kernels run here and beat BLAS for a wide block of `wide` columns and a thin one of `thin`.
bool suits_thin_kernels(Index wide, Index thin);

/// C += A B, and C += Aᵀ B.
void add_thin_product(const ConstBlock& A, const ConstBlock& B, Block C);
void add_thin_transposed_product(const ConstBlock& A, const ConstBlock& B, Block C);

}  // namespace ldlcare
