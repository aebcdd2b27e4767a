#pragma once

// Products of a wide tall block with a few columns, for where OpenBLAS does not run on AVX-512. There it
// first packs the wide block, which takes longer than the arithmetic.

#include "linalg/blas.hpp"
#include "linalg/simd.hpp"

namespace ldlcare {

/// Whether the kernels beat BLAS here, for a tall block of so many rows and a thin one of `thin` columns.
bool suits_thin_kernels(Index rows, Index thin);

/// C = A B, or C += A B.
void thin_product(const ConstBlock& A, const ConstBlock& B, bool adds, Block C, int lanes = widest_lanes());
/// C += Aᵀ B
void add_thin_transposed_product(const ConstBlock& A, const ConstBlock& B, Block C,
                                 int lanes = widest_lanes());

}  // namespace ldlcare
