#pragma once

// PETSc inside a process that belongs to someone else.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "petsc/blas_library.hpp"

namespace ldlcare::python {

using Options = std::map<std::string, std::string>;

/// The surroundings of one call into the library, all undone at its end: PETSc's errors are not printed, the
/// options are in its database, and the BLAS has one thread. The first Session starts whichever of MPI, PETSc
/// and SLEPc nobody has started, and those end with the interpreter.
class Session {
 public:
  explicit Session(const Options& options = {});
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Those of the options that nobody has asked for yet.
  [[nodiscard]] std::vector<std::string> unused() const;

 private:
  std::map<std::string, std::optional<std::string>> earlier_options_;
  BlasThreads threads_;
};

}  // namespace ldlcare::python
