#pragma once

#include <petscviewer.h>

#include <memory>
#include <string>

namespace ldlcare {

/// The text viewer that an option such as `-care_monitor ascii:steps.txt` asks for. Copies share it.
class OptionViewer {
 public:
  /// Opens the viewer if the option is given; InputError if that fails. Collective.
  OptionViewer(MPI_Comm comm, const std::string& option);

  explicit operator bool() const { return viewer_ != nullptr; }
  /// Prints rank 0's text at once, or nothing if the option was not given. Collective.
  void print(const std::string& text) const;

 private:
  std::shared_ptr<std::remove_pointer_t<PetscViewer>> viewer_;
};

}  // namespace ldlcare
