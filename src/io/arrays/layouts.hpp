#pragma once

// The usual ways to keep a matrix in arrays. The arrays are read side by side, and none is held whole.

#include <memory>
#include <string>

#include "io/arrays/array.hpp"
#include "io/source.hpp"

namespace ldlcare::io {

/// What all layouts have.
struct StoredMatrix {
  std::string origin;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  ArrayPointer values{};
  bool by_columns = false;  ///< for the dense and the compressed layout
  int first_index = 0;
  int mirror = 0;  ///< M(j, i) = mirror · M(i, j) for a matrix of which one triangle is stored, else 0
};

std::unique_ptr<Source> dense_source(StoredMatrix matrix);
/// CSR or CSC.
std::unique_ptr<Source> compressed_source(StoredMatrix matrix, ArrayPointer starts, ArrayPointer indices);
/// CSR of blocks with this shape, each stored by rows.
std::unique_ptr<Source> block_source(StoredMatrix matrix, ArrayPointer starts, ArrayPointer indices,
                                     std::int64_t block_rows, std::int64_t block_columns);

std::unique_ptr<Source> coordinate_source(StoredMatrix matrix, ArrayPointer rows, ArrayPointer columns);
/// Value j of each diagonal, which has `length` values, belongs to column j and row j − offset.
std::unique_ptr<Source> diagonal_source(StoredMatrix matrix, ArrayPointer offsets, std::int64_t length);

}  // namespace ldlcare::io
