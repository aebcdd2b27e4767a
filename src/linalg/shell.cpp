#include "linalg/shell.hpp"

#include "petsc/check.hpp"
#include "petsc/compat.hpp"

namespace ldlcare {

Owned<Vec, VecDestroy> vec_view(const Tall& V) {
  Owned<Vec, VecDestroy> vec;
  check(VecCreateMPIWithArray(V.comm(), 1, static_cast<PetscInt>(V.local().size()),
                              static_cast<PetscInt>(V.cols() * V.rows().global), V.local().data(),
                              vec.put()));
  return vec;
}

Shell::Shell(const Rows& rows, Index columns, std::function<Tall(Tall)> map)
    : rows_(rows), columns_(columns), map_(std::move(map)) {
  const auto local = static_cast<PetscInt>(columns * rows.local);
  const auto global = static_cast<PetscInt>(columns * rows.global);
  check(MatCreateShell(rows.comm, local, local, global, global, this, matrix_.put()));
  set_shell_multiply(matrix_, multiply);
}

void Shell::check(PetscErrorCode code) const {
  if (error_) std::rethrow_exception(error_);
  ldlcare::check(code);
}

PetscErrorCode Shell::multiply(Mat matrix, Vec x, Vec y) noexcept {
  Shell* shell = nullptr;
  if (const PetscErrorCode code = MatShellGetContext(matrix, &shell)) return code;
  try {
    Tall block = Tall::uninitialized(shell->rows_, shell->columns_);
    ldlcare::check(VecCopy(x, vec_view(block)));
    block = shell->map_(std::move(block));
    return VecCopy(vec_view(block), y);
  } catch (...) {
    shell->error_ = std::current_exception();
    return PETSC_ERR_LIB;
  }
}

}  // namespace ldlcare
