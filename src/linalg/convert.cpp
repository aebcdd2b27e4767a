#include "linalg/convert.hpp"

#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/entries.hpp"
#include "petsc/object_type.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

Index column_count(Mat M) {
  PetscInt columns = 0;
  check(MatGetSize(M, nullptr, &columns));
  return columns;
}

Tall copy_of_dense(const Rows& rows, Mat M) {
  const double* array = nullptr;
  PetscInt stride = 0;
  check(MatDenseGetLDA(M, &stride));
  check(MatDenseGetArrayRead(M, &array));
  Tall copy(rows, Small(Eigen::Map<const Small, 0, Eigen::OuterStride<>>(array, rows.local, column_count(M),
                                                                         Eigen::OuterStride<>(stride))));
  check(MatDenseRestoreArrayRead(M, &array));
  return copy;
}

/// Sends each entry to the rank that owns its row in `rows`.
Tall redistribute(const Rows& rows, Mat M, bool transpose) {
  const Index width = transpose ? rows_of(M).global : column_count(M);
  Matrix target;
  check(MatCreateDense(rows.comm, rows.local, PETSC_DECIDE, rows.global, static_cast<PetscInt>(width),
                       nullptr, target.put()));
  visit_rows(M, [&](PetscInt row, PetscInt count, const PetscInt* columns, const double* values) {
    check(transpose ? MatSetValues(target, count, columns, 1, &row, values, INSERT_VALUES)
                    : MatSetValues(target, 1, &row, count, columns, values, INSERT_VALUES));
  });
  check(MatAssemblyBegin(target, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(target, MAT_FINAL_ASSEMBLY));
  return copy_of_dense(rows, target);
}

}  // namespace

Tall to_tall(const Rows& rows, Mat M) {
  if (Mat behind = behind_transpose(M)) return transpose_to_tall(rows, behind);
  const Rows own = rows_of(M);
  const bool differs = any_rank(rows.comm, own.first != rows.first || own.local != rows.local);
  return is_dense(M) && !differs ? copy_of_dense(rows, M) : redistribute(rows, M, false);
}

Tall transpose_to_tall(const Rows& rows, Mat M) {
  if (Mat behind = behind_transpose(M)) return to_tall(rows, behind);
  return redistribute(rows, M, true);
}

Small to_small(Mat M) {
  if (Mat behind = behind_transpose(M)) return to_small(behind).transpose();
  const Rows own = rows_of(M);
  Small whole = Small::Zero(own.global, column_count(M));
  visit_rows(M, [&](PetscInt row, PetscInt count, const PetscInt* columns, const double* values) {
    for (PetscInt k = 0; k < count; ++k) whole(row, columns[k]) = values[k];
  });
  sum_in_place(own.comm, whole);
  return whole;
}

Matrix to_mat(const Small& M) {
  const auto count = static_cast<PetscInt>(M.rows());
  return Tall(Rows{PETSC_COMM_SELF, count, count, 0}, M).release();
}

Matrix transposed_mat(Tall V) {
  Matrix view;
  check(MatCreateTranspose(std::move(V).release(), view.put()));
  return view;
}

}  // namespace ldlcare
