#pragma once

#include <petscmat.h>

#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

/// Whether a PETSc object has one of these types.
template <class Handle>
bool has_type(Handle handle, const char* type, const char* other = "") {
  PetscBool matches = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(as_object(handle), &matches, type, other, ""));
  return matches == PETSC_TRUE;
}

inline bool is_aij(Mat M) { return has_type(M, MATSEQAIJ, MATMPIAIJ); }
inline bool is_dense(Mat M) { return has_type(M, MATSEQDENSE, MATMPIDENSE); }

}  // namespace ldlcare
