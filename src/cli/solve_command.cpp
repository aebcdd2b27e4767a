#include <optional>
#include <sstream>
#include <vector>

#include "cli/checkpoints.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/file_conflicts.hpp"
#include "cli/heartbeat.hpp"
#include "cli/problem_source.hpp"
#include "cli/rail_view.hpp"
#include "cli/usage.hpp"
#include "io/atomic_file.hpp"
#include "io/solution/format.hpp"
#include "ldlcare/errors.hpp"
#include "ldlcare/report.hpp"
#include "ldlcare/solution_files.hpp"
#include "ldlcare/solver.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

/// The options that were given, and then the settings that kept their defaults.
std::string options_in_force(const Settings& settings) {
  std::string options = all_options();
  std::istringstream lines(to_string(settings));
  for (std::string line; std::getline(lines, line);)
    if (!option_as_typed(line.substr(0, line.find(' ')))) options += " " + line;
  return options;
}

bool holds_the_gain_alone(const std::string& path) {
  return solution_format_of(path) == SolutionFormat::gain_only;
}

class SolveRun {
 public:
  SolveRun() {
    settings_.read_options(PETSC_COMM_WORLD);
    report_ = report_from_options(PETSC_COMM_WORLD, settings_);
    show_progress(settings_);
    refuse_unknown_options("solve");
    options_ = options_in_force(settings_);
  }

  /// Finds what would keep a result from being saved, before any work is spent.
  void check_outputs() const {
    std::optional<std::string> checkpoint;
    if (checkpoints_.expected()) checkpoint = checkpoints_.path();
    for (const auto& path : {checkpoint, unconverged_})
      if (path && holds_the_gain_alone(*path))
        throw InputError("cannot write an iterate to " + *path +
                         ": such a file holds K alone, with no mark that it is unfinished; use an .h5 file");
    if (output_) solution_format_of(*output_);
    for (const auto& path : {output_, checkpoint, unconverged_})
      if (path) require_writable(PETSC_COMM_WORLD, *path);
  }

  void run() {
    enter_phase("loading the problem");
    const Problem problem = source_.load();
    const Solution solution = solve(problem);
    say(summary(solution));
    enter_phase("writing the results");
    if (!solution.converged()) fail(solution);
    if (output_) {
      write_solution(solution, *output_, options_);
      say((holds_the_gain_alone(*output_) ? "wrote the gain K alone to " : "wrote ") + *output_ + "\n");
      remove_rail_view(*output_);
      if (const auto level = source_.rail_level()) write_rail_view(problem, *level, solution, *output_);
    }
    report_(solution);
    warn_of_unused_options();
  }

 private:
  /// The solver's factorizations are gone when this returns, which leaves their memory to the output.
  Solution solve(const Problem& problem) {
    std::optional<Solution> start;
    if (restart_) start = read_solution(PETSC_COMM_WORLD, *restart_);
    if (start && start->converged()) protect_restart_file();
    checkpoints_.watch(settings_, options_);
    Solver solver(settings_);
    return start ? solver.solve(problem, *start) : solver.solve(problem);
  }

  /// A finished solution may give way to another, but not to an iterate.
  void protect_restart_file() const {
    const auto protect = [&](const std::string& path, const std::string& option) {
      if (same_file(path, *restart_))
        throw InputError("cannot write " + path + " for " + option +
                         ": it is the input of -restart, and a converged solution");
    };
    protect(checkpoints_.path(), "-checkpoint");
    if (unconverged_) protect(*unconverged_, "-save_unconverged");
  }

  /// Saves the last iterate where that was asked for, and throws.
  [[noreturn]] void fail(Solution solution) const {
    const bool interrupted = solution.reason == Reason::diverged_interrupted;
    std::vector<std::string> paths;
    if (interrupted) paths.push_back(checkpoints_.path());
    if (unconverged_) paths.push_back(*unconverged_);
    std::string saved;
    for (const std::string& path : paths) {
      if (solution.K == nullptr) {
        saved = "; there was no iterate to save";
        break;
      }
      write_solution(solution, path, options_);
      if (output_ && same_file(path, *output_)) remove_rail_view(*output_);
      if (saved.empty())
        saved = interrupted ? " (-restart " + path + ")" : "; the last iterate is in " + path;
    }
    solution.message += saved;
    report_(solution);
    throw ConvergenceError(solution);
  }

  ProblemSource source_;
  std::optional<std::string> output_ = text_option("-output");
  std::optional<std::string> restart_ = text_option("-restart");
  std::optional<std::string> unconverged_ = text_option("-save_unconverged");
  Checkpoints checkpoints_{output_};
  Settings settings_;
  std::function<void(const Solution&)> report_;
  std::string options_;
};

}  // namespace

void solve_command() {
  SolveRun solve;
  solve.check_outputs();
  solve.run();
}

}  // namespace ldlcare::cli
