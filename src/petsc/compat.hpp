#pragma once

// What differs between PETSc 3.18 and later versions. compat.cpp is the only file with version conditionals.

#include <petscmat.h>

#include <memory>
#include <string>

namespace ldlcare {

/// What PETSc has to say about its last error, which had this code.
std::string error_text(PetscErrorCode code);

/// Whether that error was a lack of memory.
bool is_out_of_memory(PetscErrorCode code);

/// Keeps `value` alive for as long as the PETSc object lives.
void attach(PetscObject object, const char* name, std::shared_ptr<void> value);
/// That value, or null.
std::shared_ptr<void> attached(PetscObject object, const char* name);

/// The matrix whose transpose a MatCreateTranspose view is, borrowed; null for any other matrix. Collective.
Mat behind_transpose(Mat mat);

/// Sets the product y = shell · x.
void set_shell_multiply(Mat shell, PetscErrorCode (*multiply)(Mat, Vec, Vec));

/// A number that changes whenever the entries of the matrix do, also behind a transposed view; 0 for none.
PetscObjectState state_of(Mat mat);

/// The viewer that an option describes, or null. Collective, like its release.
PetscViewer viewer_from_option(MPI_Comm comm, const char* name);
void release_option_viewer(PetscViewer viewer);

}  // namespace ldlcare
