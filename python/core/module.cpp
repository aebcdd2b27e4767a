// ldlcare._core: the calls into the library. The Python package checks the arguments, and makes one call at a
// time.

#include <pybind11/stl.h>

#include <optional>

#include "ldlcare/errors.hpp"
#include "ldlcare/solution_files.hpp"
#include "ldlcare/solver.hpp"
#include "records.hpp"
#include "watch.hpp"

namespace ldlcare::python {
namespace {

/// A Solver for one communicator at a time.
class LastingSolver {
 public:
  explicit LastingSolver(Options options) : options_(std::move(options)) {}

  py::dict solve(const py::dict& fields, const std::optional<py::dict>& start, py::handle where,
                 py::handle observer) {
    const Session session(options_);
    const Place place = place_of(where);
    const bool fresh = !solver_ || place.comm != comm_;
    if (fresh) {
      solver_.emplace(watch_.settings(session, place.comm));
      comm_ = place.comm;
      pencil_ = {};
    }
    Problem problem = to_problem(fields, comm_);
    keep_unchanged_pencil(fields, problem);
    const Solution first = start ? to_solution(*start, comm_) : Solution{};
    Solution solution;
    try {
      watch_.run(observer, comm_, [&] { solution = solver_->solve(problem, first); });
    } catch (const LibraryError&) {
      solver_.reset();  // its factorizations may be half made
      throw;
    }
    watch_.report(solution);
    if (fresh) observer.attr("unused") = session.unused();
    // Freed before L is copied.
    if (observer.attr("last_call").cast<bool>()) solver_.reset();
    return to_python(solution, place.petsc4py);
  }

 private:
  /// The Solver knows its matrices by identity, and each call makes new ones from NumPy's and SciPy's.
  void keep_unchanged_pencil(const py::dict& fields, Problem& problem) {
    const std::map<std::string, Matrix*> pencil{{"A", &problem.A},
                                                {"E", &problem.E},
                                                {"mass", &problem.mass},
                                                {"damping", &problem.damping},
                                                {"stiffness", &problem.stiffness}};
    for (const auto& [name, matrix] : pencil) {
      const bool copied = *matrix != nullptr && !py::hasattr(fields[name.c_str()], "handle");
      if (copied && same_entries(*matrix, pencil_[name])) *matrix = pencil_[name];
      pencil_[name] = copied ? *matrix : Matrix();
    }
  }

  Options options_;
  Watch watch_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::map<std::string, Matrix> pencil_;
  std::optional<Solver> solver_;
};

py::dict reduce_system(const py::dict& fields, int order, double error_bound, int frequencies,
                       const Options& options, py::handle where, py::handle observer) {
  const Session session(options);
  const Place place = place_of(where);
  Watch watch;
  const Settings settings = watch.settings(session, place.comm);
  const Problem problem = to_problem(fields, place.comm);
  ReducedModel model;
  watch.run(observer, place.comm, [&] {
    model = reduce(problem, {order, error_bound, frequencies}, settings);
  });
  observer.attr("unused") = session.unused();
  return to_python(model, place.petsc4py);
}

py::dict read_file(const std::string& path, py::handle where) {
  const Session session;
  return to_python(read_solution(place_of(where).comm, path), !where.is_none());
}

void write_file(const py::dict& solution, const std::string& path, py::handle where) {
  const Session session;
  write_solution(to_solution(solution, place_of(where).comm), path);
}

void translate_error(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  const auto raise = [](const char* kind, const std::exception& error) {
    // A message may quote a file's name, which need not be UTF-8.
    const auto message = py::bytes(error.what()).attr("decode")("utf-8", "replace");
    PyErr_SetObject(py::module_::import("ldlcare._errors").attr(kind).ptr(), message.ptr());
  };
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const ResourceError& error) {
    raise("ResourceError", error);
  } catch (const LibraryError& error) {
    raise("LibraryError", error);
  }
}

}  // namespace
}  // namespace ldlcare::python

PYBIND11_MODULE(_core, module) {
  using namespace ldlcare::python;
  py::register_local_exception_translator(translate_error);
  py::class_<LastingSolver>(module, "Solver").def(py::init<Options>()).def("solve", &LastingSolver::solve);
  module.def("reduce", reduce_system);
  module.def("read_solution", read_file);
  module.def("write_solution", write_file);
  module.def("version", ldlcare::version);
}
