#include "linalg/block_product.hpp"

#include <algorithm>

#include "petsc/collective.hpp"

namespace ldlcare {

Tall block_product(Mat M, const Tall& V, Index most_entries) {
  Index width = V.cols();
  if (V.cols() * V.rows().global > most_entries)
    width = std::max<Index>(1, most_entries / static_cast<Index>(max_over(V.comm(), V.rows().local)));
  Tall result = Tall::uninitialized(V.rows(), V.cols());
  for (Index first = 0; first < V.cols(); first += width) {
    const Index count = std::min(width, V.cols() - first);
    const auto panel = [&](const Tall& block) {
      return dense_view(V.rows(), count, block.local().data() + first * V.rows().local);
    };
    const Matrix product = panel(result);
    check(MatProductCreateWithMat(M, panel(V), nullptr, product));
    check(MatProductSetType(product, MATPRODUCT_AB));
    check(MatProductSetFromOptions(product));
    check(MatProductSymbolic(product));
    check(MatProductNumeric(product));
  }
  return result;
}

Matrix dense_view(const Rows& rows, Index columns, const double* array) {
  Matrix mat;
  // PETSc has no read-only constructor.
  check(MatCreateDense(rows.comm, rows.local, PETSC_DECIDE, rows.global, static_cast<PetscInt>(columns),
                       const_cast<double*>(array), mat.put()));
  check(MatSetOption(mat, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  check(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(mat, MAT_NO_OFF_PROC_ENTRIES, PETSC_FALSE));
  return mat;
}

}  // namespace ldlcare
