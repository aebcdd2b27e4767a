#pragma once

#include <exception>
#include <functional>

#include "ldlcare/settings.hpp"
#include "matrices.hpp"
#include "session.hpp"

namespace ldlcare::python {

/// Lets Python watch and stop the library's work. An exception of the observer or of a signal handler, such
/// as KeyboardInterrupt, must not unwind one rank alone: it stops the work on all, and is thrown after it.
class Watch {
 public:
  /// Settings from the options of the session, with callbacks that refer to this object. Collective.
  Settings settings(const Session& session, MPI_Comm comm);
  /// Runs `work` without the interpreter's lock.
  void run(py::handle observer, MPI_Comm comm, const std::function<void()>& work);
  /// Prints what -care_view and -care_converged_reason ask for. Collective.
  void report(const Solution& solution) const;

 private:
  void in_python(const std::function<void()>& work);

  py::handle observer_;
  std::exception_ptr pending_;
  std::function<void(const Solution&)> report_;
};

}  // namespace ldlcare::python
