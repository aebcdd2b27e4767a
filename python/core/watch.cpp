#include "watch.hpp"

#include <utility>

#include "api/petsc_options.hpp"
#include "ldlcare/report.hpp"
#include "petsc/collective.hpp"

namespace ldlcare::python {

void Watch::in_python(const std::function<void()>& work) {
  if (pending_) return;
  const py::gil_scoped_acquire lock;
  try {
    work();
  } catch (const py::error_already_set&) {
    pending_ = std::current_exception();
  }
}

Settings Watch::settings(const Session& session, MPI_Comm comm) {
  Settings settings;
  settings.on_start = [this](const std::string& overview) {
    in_python([&] { observer_.attr("on_start")(overview); });
  };
  settings.on_phase = [this](const std::string& phase) {
    in_python([&] { observer_.attr("on_phase")(phase); });
  };
  settings.on_forecast = [this](const std::string& forecast) {
    in_python([&] { observer_.attr("on_forecast")(forecast); });
  };
  settings.monitor = [this](int number, const Step& step) {
    in_python([&] {
      observer_.attr("on_step")(number, step.residual, step.seconds, step.inner_steps, step.step_size);
    });
  };
  settings.control = [this] {
    in_python([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      observer_.attr("on_poll")();
    });
    return pending_ ? Action::stop : Action::proceed;
  };
  settings.read_options(comm);
  report_ = report_from_options(comm, settings);
  for (const std::string& option : session.unused())
    if (!is_petsc_option(option)) throw InputError("unknown option " + option + "; see ldlcare -help");
  return settings;
}

void Watch::run(py::handle observer, MPI_Comm comm, const std::function<void()>& work) {
  observer_ = observer;
  pending_ = nullptr;
  observer.attr("rank") = rank_of(comm);
  {
    const py::gil_scoped_release unlock;
    work();
  }
  if (!any_rank(comm, pending_ != nullptr)) return;
  if (pending_) std::rethrow_exception(std::exchange(pending_, nullptr));
  PyErr_SetString(PyExc_KeyboardInterrupt, "another rank was interrupted");
  throw py::error_already_set();
}

void Watch::report(const Solution& solution) const {
  try {
    report_(solution);
  } catch (const ConvergenceError&) {  // NOLINT(bugprone-empty-catch)
    // The package raises its own, whether -care_error_if_not_converged is set or not.
  }
}

}  // namespace ldlcare::python
