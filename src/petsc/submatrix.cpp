#include "petsc/submatrix.hpp"

#include <numeric>

#include "petsc/check.hpp"
#include "petsc/owned.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {
namespace {

Owned<IS, ISDestroy> index_set(MPI_Comm comm, const std::vector<PetscInt>& indices) {
  Owned<IS, ISDestroy> set;
  check(ISCreateGeneral(comm, static_cast<PetscInt>(indices.size()), indices.data(), PETSC_COPY_VALUES,
                        set.put()));
  return set;
}

}  // namespace

double stored_entries(Mat matrix) {
  MatInfo info{};
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

std::vector<PetscInt> consecutive(PetscInt first, PetscInt count) {
  std::vector<PetscInt> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

Matrix fetch_rows(Mat matrix, const std::vector<PetscInt>& rows) {
  const Owned<IS, ISDestroy> wanted = index_set(PETSC_COMM_SELF, rows);
  Owned<IS, ISDestroy> all_columns;
  check(ISCreateStride(PETSC_COMM_SELF, rows_of(matrix).global, 0, 1, all_columns.put()));
  check(ISSetIdentity(all_columns));
  IS row_set = wanted;
  IS column_set = all_columns;
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(matrix, 1, &row_set, &column_set, MAT_INITIAL_MATRIX, &parts));
  Matrix part;
  check(MatDuplicate(parts[0], MAT_COPY_VALUES, part.put()));
  check(MatDestroySubMatrices(1, &parts));
  return part;
}

Matrix submatrix(Mat matrix, const std::vector<PetscInt>& rows, const std::vector<PetscInt>& columns) {
  MPI_Comm comm = rows_of(matrix).comm;
  Matrix part;
  check(MatCreateSubMatrix(matrix, index_set(comm, rows), index_set(comm, columns), MAT_INITIAL_MATRIX,
                           part.put()));
  return part;
}

}  // namespace ldlcare
