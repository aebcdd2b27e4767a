#pragma once

#include <string>
#include <vector>

namespace ldlcare::cli {

struct PetscOutput {
  std::string path;
  bool appends = false;
};

/// The files that an option makes PETSc write on so many ranks: those of a viewer, TYPE:FILE:FORMAT:MODE, or
/// of a log. The name is in lower case.
std::vector<PetscOutput> petsc_outputs(const std::string& name, const std::string& value, int ranks);

}  // namespace ldlcare::cli
