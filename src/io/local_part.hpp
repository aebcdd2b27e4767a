#pragma once

#include <petscmat.h>

#include <cstdint>
#include <vector>

namespace ldlcare::io {

/// This rank's share of a matrix that is to be written: the rows [first, first + count), or those columns.
struct LocalPart {
  enum class Storage { sparse_rows, dense_rows, dense_columns };
  Storage storage = Storage::sparse_rows;
  std::int64_t rows = 0;  ///< of the whole matrix
  std::int64_t columns = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;

  /// Dense rows column after column, dense columns row after row, sparse rows in CSR form.
  std::vector<double> values;
  std::vector<std::int64_t> indices;
  std::vector<std::int64_t> starts;  ///< count + 1 positions among the entries of the whole matrix
  std::int64_t entries = 0;          ///< of the whole sparse matrix
};

/// Takes any matrix of a Problem on `comm`; rank 0 speaks for a sequential one. Collective.
LocalPart local_part(MPI_Comm comm, Mat M);

}  // namespace ldlcare::io
