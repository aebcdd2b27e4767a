#include "petsc/transposed_view.hpp"

#include <memory>

#include "ldlcare/matrix.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/object_type.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

struct KnownTranspose {
  PetscObjectState state;  ///< of the view
  Matrix matrix;
};

/// Whether view · x and Mᵀ x differ by more than this share, for an x without a pattern. NaN does not.
bool products_differ(Mat view, Mat M, double share) {
  Owned<Vec, VecDestroy> x;
  Owned<Vec, VecDestroy> expected;
  Owned<Vec, VecDestroy> difference;
  check(MatCreateVecs(view, x.put(), expected.put()));
  check(VecDuplicate(expected, difference.put()));
  check(VecSetRandom(x, nullptr));
  check(MatMult(view, x, expected));
  check(MatMultTranspose(M, x, difference));
  check(VecAXPY(difference, -1, expected));
  double size = 0;
  double error = 0;
  check(VecNorm(expected, NORM_INFINITY, &size));
  check(VecNorm(difference, NORM_INFINITY, &error));
  return any_rank(PetscObjectComm(as_object(view)), error > share * size);
}

Matrix transposed_copy(Mat view) {
  Matrix entries;
  Matrix transpose;
  check(MatConvert(view, MATAIJ, MAT_INITIAL_MATRIX, entries.put()));
  check(MatTranspose(entries, MAT_INITIAL_MATRIX, transpose.put()));
  // Some versions of MatConvert drop the changes too.
  if (products_differ(view, transpose, 1e-12))
    throw InputError(
        "a MatCreateTranspose view was scaled or shifted, and this PETSc cannot give its "
        "entries; change the matrix behind the view instead");
  return transpose;
}

}  // namespace

Mat viewed_matrix(Mat mat) {
  Mat inner = nullptr;
  if (has_type(mat, MATTRANSPOSEVIRTUAL)) check(MatTransposeGetMat(mat, &inner));
  return inner;
}

Mat transpose_of_view(Mat view) {
  MPI_Comm comm = PetscObjectComm(as_object(view));
  Mat inner = viewed_matrix(view);
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(inner, &assembled));
  if (any_rank(comm, assembled == PETSC_FALSE)) return inner;  // for the caller to refuse

  constexpr const char* name = "ldlcare_transpose";
  auto known = std::static_pointer_cast<KnownTranspose>(attached(as_object(view), name));
  if (any_rank(comm, !known || known->state != state_of(view))) {
    const Matrix transpose = products_differ(view, inner, 0) ? transposed_copy(view) : Matrix(inner);
    known = std::make_shared<KnownTranspose>(KnownTranspose{state_of(view), transpose});
    attach(as_object(view), name, known);
  }
  return known->matrix;
}

}  // namespace ldlcare
