#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/heartbeat.hpp"
#include "cli/problem_source.hpp"
#include "cli/usage.hpp"
#include "ldlcare/errors.hpp"
#include "ldlcare/reduction.hpp"
#include "ldlcare/report.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {

void reduce_command() {
  const ProblemSource source;
  const auto output = text_option("-output");
  const ReductionTarget target{.order = integer_option("-order", 1).value_or(0),
                               .error_bound = real_option("-error_bound").value_or(0),
                               .frequencies = integer_option("-frequencies", 0).value_or(-1)};
  Settings settings;
  settings.read_options(PETSC_COMM_WORLD);
  show_progress(settings);
  refuse_unknown_options("reduce");

  enter_phase("loading the problem");
  const ReducedModel model = reduce(source.load(), target, settings);
  say(summary(model));
  if (!model.converged()) throw ConvergenceError({.reason = model.reason, .message = model.message});
  if (output) {
    enter_phase("writing the results");
    write_reduced_model(model, *output);
    say("wrote " + *output + "\n");
  }
  warn_of_unused_options();
}

}  // namespace ldlcare::cli
