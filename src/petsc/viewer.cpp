#include "petsc/viewer.hpp"

#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/options.hpp"

namespace ldlcare {

OptionViewer::OptionViewer(MPI_Comm comm, const std::string& option) {
  const auto value = option_as_typed(option);
  if (!value) return;
  const std::string type = value->substr(0, value->find(':'));
  if (!type.empty() && type != PETSCVIEWERASCII)
    refuse_option(option, "no value or a text viewer, ascii[:FILE[:FORMAT[:append]]]");
  // Only rank 0 opens the file, and PETSc does not communicate after that.
  share_errors(comm, [&] {
    try {
      viewer_.reset(viewer_from_option(comm, option.c_str()), release_option_viewer);
    } catch (const LibraryError& error) {
      throw InputError(option + " " + *value + ": " + error.what());
    }
  });
}

void OptionViewer::print(const std::string& text) const {
  if (!viewer_) return;
  check(PetscViewerASCIIPrintf(viewer_.get(), "%s", text.c_str()));
  check(PetscViewerFlush(viewer_.get()));
}

}  // namespace ldlcare
