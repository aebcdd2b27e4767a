#include "linalg/thin_kernels.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <string_view>

#ifdef __x86_64__
#define LDLCARE_AVX2 __attribute__((target("avx2,fma")))
#else
#define LDLCARE_AVX2
#endif

namespace ldlcare {
namespace {

/// Four doubles, at any address.
using Quad = double __attribute__((vector_size(32), aligned(8), may_alias));

/// A tile keeps 3 × 4 sums of four doubles in registers.
constexpr Index tile_height = 3;
constexpr Index tile_width = 4;
constexpr Index tile_rows = 4 * tile_height;
/// So many rows of the thin block stay in the cache.
constexpr Index kernel_slice = 80 * tile_rows;
/// So many columns of the wide block are read side by side.
constexpr Index streams = 16;

/// Entry (0, 0) of a block, and the distance of its columns.
template <class Number>
struct Strided {
  Number* data;
  Index stride;

  [[nodiscard]] Strided from(Index row, Index column) const { return {data + row + column * stride, stride}; }
};

/// 12 rows and `width` columns of C += A B, over `depth` columns of A.
template <Index width>
LDLCARE_AVX2 void product_tile(Strided<const double> A, Strided<const double> B, Strided<double> C,
                               Index depth) {
  Quad sums[width][tile_height];
  for (Index j = 0; j < width; ++j)
    for (Index i = 0; i < tile_height; ++i)
      sums[j][i] = reinterpret_cast<const Quad*>(C.data + j * C.stride)[i];
  for (Index k = 0; k < depth; ++k) {
    const auto* a = reinterpret_cast<const Quad*>(A.data + k * A.stride);
    __builtin_prefetch(a + 4 * tile_height);
    for (Index j = 0; j < width; ++j)
      for (Index i = 0; i < tile_height; ++i) sums[j][i] += a[i] * B.data[k + j * B.stride];
  }
  for (Index j = 0; j < width; ++j)
    for (Index i = 0; i < tile_height; ++i) reinterpret_cast<Quad*>(C.data + j * C.stride)[i] = sums[j][i];
}

/// 3 rows and `width` columns of C += Aᵀ B, over `depth` rows of A, a multiple of 4.
template <Index width>
LDLCARE_AVX2 void transposed_tile(Strided<const double> A, Strided<const double> B, Strided<double> C,
                                  Index depth) {
  Quad sums[width][tile_height] = {};
  for (Index k = 0; k < depth; k += 4) {
    Quad a[tile_height];
    for (Index i = 0; i < tile_height; ++i) a[i] = *reinterpret_cast<const Quad*>(A.data + k + i * A.stride);
    for (Index j = 0; j < width; ++j) {
      const Quad b = *reinterpret_cast<const Quad*>(B.data + k + j * B.stride);
      for (Index i = 0; i < tile_height; ++i) sums[j][i] += a[i] * b;
    }
  }
  for (Index j = 0; j < width; ++j)
    for (Index i = 0; i < tile_height; ++i)
      C.data[i + j * C.stride] += sums[j][i][0] + sums[j][i][1] + sums[j][i][2] + sums[j][i][3];
}

using Tile = void (*)(Strided<const double>, Strided<const double>, Strided<double>, Index);
constexpr std::array<Tile, tile_width> product_tiles{product_tile<1>, product_tile<2>, product_tile<3>,
                                                     product_tile<4>};
constexpr std::array<Tile, tile_width> transposed_tiles{transposed_tile<1>, transposed_tile<2>,
                                                        transposed_tile<3>, transposed_tile<4>};

/// The tiles side by side, across all columns of B and C.
void across(const std::array<Tile, tile_width>& tiles, Strided<const double> A, Strided<const double> B,
            Strided<double> C, Index columns, Index depth) {
  for (Index j = 0; j < columns; j += tile_width)
    tiles[std::min(tile_width, columns - j) - 1](A, B.from(0, j), C.from(0, j), depth);
}

}  // namespace

bool suits_thin_kernels(Index wide, Index thin) {
#ifdef __x86_64__
  // An OpenBLAS that is older than the processor leaves its AVX-512 unused.
  static const std::string_view core = openblas_get_corename();
  static const bool is_available = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                                   (!__builtin_cpu_supports("avx512f") || core == "Haswell" || core == "Zen");
  return is_available && wide >= tile_height && thin <= 32;
#else
  return false;
#endif
}

void add_thin_product(const ConstBlock& A, const ConstBlock& B, Block C) {
  const Strided<const double> a{A.data(), A.outerStride()};
  const Strided<const double> b{B.data(), B.outerStride()};
  const Strided<double> c{C.data(), C.outerStride()};
  const Index tiled = A.rows() / tile_rows * tile_rows;
  for (Index first = 0; first < tiled; first += kernel_slice)
    for (Index k = 0; k < A.cols(); k += streams)
      for (Index i = first; i < std::min(tiled, first + kernel_slice); i += tile_rows)
        across(product_tiles, a.from(i, k), b.from(k, 0), c.from(i, 0), B.cols(),
               std::min(streams, A.cols() - k));
  C.bottomRows(A.rows() - tiled) += A.bottomRows(A.rows() - tiled).lazyProduct(B);
}

void add_thin_transposed_product(const ConstBlock& A, const ConstBlock& B, Block C) {
  const Strided<const double> a{A.data(), A.outerStride()};
  const Strided<const double> b{B.data(), B.outerStride()};
  const Strided<double> c{C.data(), C.outerStride()};
  const Index tiled = A.rows() / 4 * 4;
  const Index whole = A.cols() / tile_height * tile_height;
  for (Index first = 0; first < tiled; first += kernel_slice) {
    const Index depth = std::min(kernel_slice, tiled - first);
    for (Index i = 0; i < whole; i += tile_height)
      across(transposed_tiles, a.from(first, i), b.from(first, 0), c.from(i, 0), B.cols(), depth);
    for (Index i = whole; i < A.cols(); ++i)
      for (Index j = 0; j < B.cols(); ++j)
        C(i, j) += A.col(i).segment(first, depth).dot(B.col(j).segment(first, depth));
  }
  C += A.bottomRows(A.rows() - tiled).transpose().lazyProduct(B.bottomRows(A.rows() - tiled));
}

}  // namespace ldlcare
