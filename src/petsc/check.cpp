#include "petsc/check.hpp"

#include <new>
#include <string>

#include "petsc/compat.hpp"

namespace ldlcare {

void check(PetscErrorCode code) {
  if (code == PetscErrorCode{}) return;
  if (is_out_of_memory(code)) throw std::bad_alloc();
  throw LibraryError("PETSc: " + error_text(code));
}

void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw LibraryError("MPI: error " + std::to_string(code));
}

}  // namespace ldlcare
