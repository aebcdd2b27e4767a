#include "io/local_part.hpp"

#include <utility>

#include "ldlcare/matrix.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/object_type.hpp"
#include "petsc/owned.hpp"
#include "petsc/rows.hpp"

namespace ldlcare::io {
namespace {

Matrix explicit_aij(Mat M, bool transpose) {
  Matrix aij = M;
  if (!is_aij(M)) check(MatConvert(M, MATAIJ, MAT_INITIAL_MATRIX, aij.put()));
  if (!transpose) return aij;
  Matrix transposed;
  check(MatTranspose(aij, MAT_INITIAL_MATRIX, transposed.put()));
  return transposed;
}

LocalPart empty_part(MPI_Comm comm, Mat M) {
  const Rows own = rows_of(M);
  PetscInt columns = 0;
  check(MatGetSize(M, nullptr, &columns));
  const bool is_copy = size_of(own.comm) == 1 && rank_of(comm) != 0;
  LocalPart part;
  part.rows = own.global;
  part.columns = columns;
  part.first = is_copy ? own.global : own.first;
  part.count = is_copy ? 0 : own.local;
  return part;
}

void copy_dense_rows(Mat M, LocalPart& part) {
  part.values.reserve(part.count * part.columns);
  const double* array = nullptr;
  PetscInt stride = 0;
  check(MatDenseGetLDA(M, &stride));
  check(MatDenseGetArrayRead(M, &array));
  for (std::int64_t j = 0; j < part.columns && part.count > 0; ++j) {
    part.values.insert(part.values.end(), array + j * stride, array + j * stride + part.count);
  }
  check(MatDenseRestoreArrayRead(M, &array));
}

void copy_sparse_rows(Mat M, LocalPart& part) {
  part.starts.push_back(0);
  for (auto row = static_cast<PetscInt>(part.first); row < part.first + part.count; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(M, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      if (values[k] == 0) continue;
      part.indices.push_back(columns[k]);
      part.values.push_back(values[k]);
    }
    check(MatRestoreRow(M, row, &count, &columns, &values));
    part.starts.push_back(std::ssize(part.values));
  }
}

LocalPart sparse_part(MPI_Comm comm, Mat aij) {
  LocalPart part = empty_part(comm, aij);
  share_errors(comm, [&] { copy_sparse_rows(aij, part); });
  const std::int64_t own = part.starts.back();
  std::int64_t up_to_here = 0;
  check_mpi(MPI_Scan(&own, &up_to_here, 1, MPI_INT64_T, MPI_SUM, comm));
  check_mpi(MPI_Allreduce(&own, &part.entries, 1, MPI_INT64_T, MPI_SUM, comm));
  for (std::int64_t& start : part.starts) start += up_to_here - own;
  return part;
}

}  // namespace

LocalPart local_part(MPI_Comm comm, Mat M) {
  bool transposed = false;
  while (Mat behind = behind_transpose(M)) {
    M = behind;
    transposed = !transposed;
  }
  if (!is_dense(M)) return sparse_part(comm, explicit_aij(M, transposed));

  LocalPart part = empty_part(comm, M);
  share_errors(comm, [&] { copy_dense_rows(M, part); });
  part.storage = transposed ? LocalPart::Storage::dense_columns : LocalPart::Storage::dense_rows;
  if (transposed) std::swap(part.rows, part.columns);
  return part;
}

}  // namespace ldlcare::io
