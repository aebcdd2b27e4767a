#include "petsc/check.hpp"

#include <new>
#include <string>

namespace ldlcare {

void check(PetscErrorCode code) {
  if (code == PetscErrorCode{}) return;
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  const char* kind = nullptr;
  char* detail = nullptr;
  static_cast<void>(PetscErrorMessage(code, &kind, &detail));
  if (detail != nullptr && *detail != '\0') throw LibraryError(std::string("PETSc: ") + detail);
  throw LibraryError("PETSc: " + (kind != nullptr ? kind : "error " + std::to_string(code)));
}

void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw LibraryError("MPI: error " + std::to_string(code));
}

}  // namespace ldlcare
