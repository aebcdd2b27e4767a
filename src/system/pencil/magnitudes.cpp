#include "system/pencil/magnitudes.hpp"

#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

void drop_signs(Mat sequential) {
  MatInfo info{};
  double* values = nullptr;
  check(MatGetInfo(sequential, MAT_LOCAL, &info));
  check(MatSeqAIJGetArray(sequential, &values));
  Eigen::Map<Vector> entries(values, static_cast<Index>(info.nz_used));
  entries = entries.cwiseAbs();
  check(MatSeqAIJRestoreArray(sequential, &values));
}

}  // namespace

Matrix unsigned_copy(Mat matrix) {
  Matrix copy;
  check(MatDuplicate(matrix, MAT_COPY_VALUES, copy.put()));
  PetscBool distributed = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(as_object(matrix), MATMPIAIJ, &distributed));
  Mat own_columns = copy;
  Mat other_columns = nullptr;
  if (distributed == PETSC_TRUE) check(MatMPIAIJGetSeqAIJ(copy, &own_columns, &other_columns, nullptr));
  drop_signs(own_columns);
  if (other_columns != nullptr) drop_signs(other_columns);
  return copy;
}

Magnitudes::Magnitudes(const Pencil& pencil)
    : At(unsigned_copy(pencil.At())), Et(unsigned_copy(pencil.Et())) {}

Tall magnitude(const Tall& V) { return {V.rows(), Small(V.local().cwiseAbs())}; }

}  // namespace ldlcare
