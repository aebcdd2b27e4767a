#include "cli/task_run.hpp"

#include "io/problem/write_problem.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {

TaskRun::TaskRun(const std::string& command) : source_(command != "reduce"), output_(text_option("-output")) {
  settings_.read_options(PETSC_COMM_WORLD);
  show_progress(settings_);
  refuse_unknown_options(command);
  if (output_) io::require_problem_writable(PETSC_COMM_WORLD, *output_, command == "analyze");
}

Problem TaskRun::load() const {
  enter_phase("loading the problem");
  return source_.load();
}

}  // namespace ldlcare::cli
