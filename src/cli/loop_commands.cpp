#include "cli/commands.hpp"

#include "cli/task_run.hpp"
#include "io/problem/catalog.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/analysis.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

/// The argument that names a state feedback's gain, unless the path holds a controller with states.
std::optional<std::string> gain_in(const std::string& path) {
  if (io::ends_in(path, {".csv", ".tsv", ".txt", ".mtx", ".npy"})) return path;
  std::string origin;
  share_errors(PETSC_COMM_WORLD, [&] {
    if (rank_of(PETSC_COMM_WORLD) != 0) return;
    io::Catalog catalog(path);
    if (const std::optional<io::Item> K = catalog.find("K"); K && !catalog.find("A")) origin = K->origin();
  });
  broadcast(PETSC_COMM_WORLD, origin);
  return origin.empty() ? std::nullopt : std::optional(origin);
}

Analysis analyze_with(Problem plant, const std::string& path, const Settings& settings) {
  if (const std::optional<std::string> gain = gain_in(path)) {
    plant.origins["K"] = *gain;
    return analyze(plant, Solution{.K = read_problem(PETSC_COMM_WORLD, "", {{"K0", *gain}}).K0}, settings);
  }
  for (const char* name : {"A", "B", "C", "D"}) plant.origins[std::string("the controller's ") + name] = path;
  return analyze(plant, read_controller(PETSC_COMM_WORLD, path, plant.discrete), settings);
}

}  // namespace

void design_command() {
  const DesignTarget target{.order = integer_option("-order", 1).value_or(0),
                            .integral = flag_option("-integral").value_or(false),
                            .integral_rate = real_option("-integral_rate").value_or(0)};
  const TaskRun run("design");
  run.finish(design(run.load(), target, run.settings()), std::bind_front(write_controller, PETSC_COMM_WORLD));
}

void analyze_command() {
  const auto controller = text_option("-controller");
  const TaskRun run("analyze");
  run.finish(controller ? analyze_with(run.load(), *controller, run.settings())
                        : analyze(run.load(), run.settings()),
             std::bind_front(write_analysis, PETSC_COMM_WORLD));
}

}  // namespace ldlcare::cli
