#include "linalg/blas.hpp"

#include <petscsys.h>

#include <array>

#include "linalg/thin_kernels.hpp"
#include "petsc/check.hpp"

namespace ldlcare {
namespace {

/// OpenBLAS has kernels without packing for products of up to a million multiplications. Thin products are
/// cut into slices of rows of that size, which also stay in the cache.
Index slice_rows(Index rows, Index inner, Index outer) {
  const Index slice = 900'000 / std::max<Index>(inner * outer, 1);
  return slice < 256 ? rows : std::min<Index>(slice, 2048) / 32 * 32;
}

int count(Index size) { return static_cast<int>(size); }

template <class AnyBlock>
int stride(const AnyBlock& M) {
  return count(std::max<Index>({M.outerStride(), M.rows(), 1}));
}

/// C = A B + beta C, or with "T" the same for Aᵀ. Eigen declares the BLAS.
void blas_product(const char* transpose, const ConstBlock& A, const ConstBlock& B, double beta, Block C) {
  const double one = 1;
  const std::array sizes{count(C.rows()), count(C.cols()), count(B.rows()), stride(A), stride(B), stride(C)};
  const auto& [rows, columns, depth, of_A, of_B, of_C] = sizes;
  dgemm_(transpose, "N", &rows, &columns, &depth, &one, A.data(), &of_A, B.data(), &of_B, &beta, C.data(),
         &of_C);
}

void log_flops(Index rows, Index inner, Index outer) {
  check(PetscLogFlops(2.0 * static_cast<double>(rows) * static_cast<double>(inner * outer)));
}

}  // namespace

void gemm(const ConstBlock& A, const ConstBlock& B, double beta, Block C) {
  if (C.size() == 0) return;
  if (A.cols() == 0) {
    if (beta == 0) C.setZero();
    C *= beta;
    return;
  }
  log_flops(A.rows(), A.cols(), B.cols());
  if (suits_thin_kernels(A.rows(), B.cols())) {
    if (beta != 0 && beta != 1) C *= beta;
    return thin_product(A, B, beta != 0, C);
  }
  const Index slice = slice_rows(A.rows(), A.cols(), B.cols());
  for (Index first = 0; first < A.rows(); first += slice) {
    const Index rows = std::min(slice, A.rows() - first);
    blas_product("N", A.middleRows(first, rows), B, beta, C.middleRows(first, rows));
  }
}

Small transposed_product(const ConstBlock& A, const ConstBlock& B) {
  Small C = Small::Zero(A.cols(), B.cols());
  if (C.size() == 0) return C;
  log_flops(A.rows(), A.cols(), B.cols());
  if (suits_thin_kernels(A.rows(), B.cols())) {
    add_thin_transposed_product(A, B, C);
    return C;
  }
  const Index slice = slice_rows(A.rows(), A.cols(), B.cols());
  for (Index first = 0; first < A.rows(); first += slice) {
    const Index rows = std::min(slice, A.rows() - first);
    blas_product("T", A.middleRows(first, rows), B.middleRows(first, rows), 1, C);
  }
  return C;
}

Small transposed_square(const ConstBlock& A) {
  if (A.cols() <= 32) return symmetric_part(transposed_product(A, A));
  Small C = Small::Zero(A.cols(), A.cols());
  if (A.rows() > 0) C.selfadjointView<Eigen::Lower>().rankUpdate(A.transpose());
  log_flops(A.rows(), A.cols(), A.cols() / 2);
  return C.selfadjointView<Eigen::Lower>();
}

void graded_product(const ConstBlock& A, const ConstBlock& B, Block C) {
  double beta = 0;
  for (Index end = A.cols(); end > 0 || beta == 0; beta = 1) {
    const Index first = end / 2;
    gemm(A.middleCols(first, end - first), B.middleRows(first, end - first), beta, C.leftCols(B.cols()));
    end = first;
  }
}

Small square_product(const ConstBlock& A, const ConstBlock& B) {
  constexpr Index tile = 32;
  const Index tiled = A.cols() > 0 && suits_thin_kernels(A.rows(), B.cols()) ? A.rows() / tile * tile : 0;
  Small C(A.rows(), B.cols());
  if (tiled > 0) thin_product(A.topRows(tiled), B, false, C.topRows(tiled));
  C.bottomRows(A.rows() - tiled).noalias() = A.bottomRows(A.rows() - tiled) * B;
  return C;
}

}  // namespace ldlcare
