#include "records.hpp"

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <type_traits>

#include "ldlcare/errors.hpp"
#include "ldlcare/report.hpp"

namespace ldlcare::python {
namespace {

/// Calls visit(name, field) for each field but the matrices and the history.
template <class AnySolution, class Visitor>
void for_each_figure(AnySolution& solution, const Visitor& visit) {
  visit("reason", solution.reason);
  visit("message", solution.message);
  visit("method", solution.method);
  visit("notes", solution.notes);
  visit("res1", solution.residuals.res1);
  visit("res2", solution.residuals.res2);
  visit("res3", solution.residuals.res3);
  visit("residual_is_true", solution.residuals.from_factors);
  visit("error_estimate", solution.error_estimate);
  visit("trace_BXB", solution.trace_BXB);
  visit("discrete", solution.discrete);
  visit("stability_evidence", solution.stability.evidence);
  visit("stability_detail", solution.stability.detail);
  visit("stability_abscissa", solution.stability.abscissa);
  visit("stability_seconds", solution.stability.seconds);
  visit("moved_eigenvalues", solution.stability.moved);
  visit("shifts", solution.shifts);
  visit("factorizations", solution.work.factorizations);
  visit("solves", solution.work.solves);
  visit("groups", solution.work.groups);
  visit("seconds", solution.seconds);
}

template <class Enum>
Enum enumerator_named(const std::string& name) {
  constexpr int beyond_any = 100;
  for (int value = -beyond_any; value < beyond_any; ++value)
    if (to_string(static_cast<Enum>(value)) == name) return static_cast<Enum>(value);
  throw InputError("the solution holds the unknown word '" + name + "'");
}

Matrix matrix_in(const py::dict& fields, const char* name, MPI_Comm comm) {
  return fields.contains(name) && !fields[name].is_none() ? to_matrix(name, fields[name], comm) : Matrix();
}

}  // namespace

Problem to_problem(const py::dict& fields, MPI_Comm comm) {
  const auto matrix = [&](const char* name) { return matrix_in(fields, name, comm); };
  return {.A = matrix("A"),
          .E = matrix("E"),
          .B = matrix("B"),
          .C = matrix("C"),
          .Q = matrix("Q"),
          .R = matrix("R"),
          .S = matrix("S"),
          .D = matrix("D"),
          .B1 = matrix("B1"),
          .B2 = matrix("B2"),
          .K0 = matrix("K0"),
          .form = form_named(fields["equation"].cast<std::string>()),
          .gamma = fields["gamma"].cast<double>(),
          .dual = fields["dual"].cast<bool>(),
          .mass = matrix("mass"),
          .damping = matrix("damping"),
          .stiffness = matrix("stiffness"),
          .Cv = matrix("Cv"),
          .discrete = fields["discrete"].cast<bool>()};
}

Solution to_solution(const py::dict& fields, MPI_Comm comm) {
  Solution solution{.L = matrix_in(fields, "L", comm),
                    .D = matrix_in(fields, "D", PETSC_COMM_SELF),
                    .K = matrix_in(fields, "K", comm)};
  for_each_figure(solution, [&]<class Field>(const char* name, Field& field) {
    const py::object value = fields[name];
    if constexpr (std::is_enum_v<Field>)
      field = enumerator_named<Field>(value.cast<std::string>());
    else
      field = value.cast<Field>();
  });
  for (const py::handle entry : fields["history"]) {
    const auto step = entry.cast<py::tuple>();
    solution.history.push_back(
        {step[0].cast<double>(), step[1].cast<double>(), step[2].cast<int>(), step[3].cast<double>()});
  }
  return solution;
}

py::dict to_python(const Solution& solution, bool petsc4py) {
  py::dict fields;
  fields["L"] = to_python(solution.L, petsc4py);
  fields["D"] = to_python(solution.D, petsc4py);
  fields["K"] = to_python(solution.K, petsc4py);
  for_each_figure(solution, [&]<class Field>(const char* name, const Field& field) {
    if constexpr (std::is_enum_v<Field>)
      fields[name] = to_string(field);
    else
      fields[name] = field;
  });
  py::list history;
  for (const Step& step : solution.history)
    history.append(py::make_tuple(step.residual, step.seconds, step.inner_steps, step.step_size));
  fields["history"] = history;
  fields["summary"] = summary(solution);
  return fields;
}

py::dict to_python(const ReducedModel& model, bool petsc4py) {
  py::dict fields;
  fields["A"] = to_python(model.A, false);
  fields["B"] = to_python(model.B, false);
  fields["C"] = to_python(model.C, false);
  fields["D"] = to_python(model.D, false);
  fields["V"] = to_python(model.V, petsc4py);
  fields["W"] = to_python(model.W, petsc4py);
  fields["singular_values"] = model.singular_values;
  fields["error_bound"] = model.error_bound;
  py::list comparison;
  for (const FrequencySample& sample : model.comparison)
    comparison.append(py::make_tuple(sample.frequency, sample.full_gain, sample.reduced_gain, sample.error));
  fields["comparison"] = comparison;
  fields["discrete"] = model.discrete;
  fields["reason"] = to_string(model.reason);
  fields["message"] = model.message;
  fields["notes"] = model.notes;
  fields["seconds"] = model.seconds;
  fields["summary"] = summary(model);
  return fields;
}

}  // namespace ldlcare::python
