#include "ldlcare/reduction.hpp"

#include <iomanip>
#include <sstream>

#include "api/options.hpp"
#include "io/problem/write_problem.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"
#include "system/equation/second_order_form.hpp"
#include "tasks/reduction/balanced_truncation.hpp"
#include "tasks/reduction/kind.hpp"

namespace ldlcare {

ReducedModel reduce(const Problem& problem, const ReductionTarget& target, const Settings& settings) {
  const Event event("CAREReduce");
  check_settings(settings);
  return balanced_truncation(FirstOrderForm()(problem), target, settings);
}

std::string summary(const ReducedModel& model) {
  std::ostringstream lines;
  const auto add = [&](const std::string& label, const std::string& value) {
    lines << "  " << std::left << std::setw(16) << label << value << "\n";
  };
  add("truncation", to_string(model.form) + (model.discrete ? ", in discrete time" : ""));
  for (const std::string& note : model.notes) add("note", note);
  if (model.A != nullptr) {
    const PetscInt order = rows_of(model.A).global;
    add("order", std::to_string(order) + " of " + std::to_string(rows_of(model.V).global));
    add("singular values", text(model.singular_values.front()) + " down to " +
                               text(model.singular_values[order - 1]) + " kept, " +
                               std::to_string(model.singular_values.size()) + " computed");
    add("error bound", text(model.error_bound) + " on " + measure_of_bound(model.form));
  }
  if (const std::size_t count = model.comparison.size(); count > 0) {
    const FrequencySample& worst = *std::max_element(
        model.comparison.begin(), model.comparison.end(),
        [](const FrequencySample& a, const FrequencySample& b) { return a.error < b.error; });
    add("error",
        text(worst.error) + " at frequency " + text(worst.frequency) +
            (count > 1 ? ", the largest of " + std::to_string(count) : "; -frequencies N tries more"));
  }
  if (model.converged()) add("checked", model.message);
  if (model.work.solves > 0)
    add("factorizations", std::to_string(model.work.factorizations) + " for both Gramians (shifted solves " +
                              std::to_string(model.work.solves) + ")");
  add("time", text(model.seconds) + " s");
  return lines.str();
}

void write_reduced_model(const ReducedModel& model, const std::string& path) {
  if (model.A == nullptr || model.V == nullptr)
    throw InputError("cannot write " + path + ": the reduction has no model");
  MPI_Comm comm = rows_of(model.V).comm;
  const auto shared = [&](const Small& M) {
    return distribute(even_rows(comm, static_cast<PetscInt>(M.rows())), M).release();
  };
  const Small A = to_small(model.A);
  const Problem problem{.A = shared(A),
                        .E = shared(identity(A.rows())),
                        .B = shared(to_small(model.B)),
                        .C = shared(to_small(model.C)),
                        .D = model.D,
                        .discrete = model.discrete};
  io::Extras extras{.matrices = {{"V", model.V}, {"W", model.W}},
                    .lists = {{"singular_values", model.singular_values}},
                    .numbers = {{"error_bound", model.error_bound}}};
  for (const FrequencySample& sample : model.comparison) {
    extras.lists["frequencies"].push_back(sample.frequency);
    extras.lists["full_gains"].push_back(sample.full_gain);
    extras.lists["reduced_gains"].push_back(sample.reduced_gain);
    extras.lists["errors"].push_back(sample.error);
  }
  io::write_problem(problem, path, extras);
}

}  // namespace ldlcare
