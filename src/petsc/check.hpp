#pragma once

#include <petscsys.h>

#include "ldlcare/errors.hpp"

namespace ldlcare {

/// Throws for a nonzero PETSc error code: std::bad_alloc if memory ran out, else LibraryError.
void check(PetscErrorCode code);
/// Throws LibraryError for a failed MPI call.
void check_mpi(int code);

}  // namespace ldlcare
