#include "ldlcare/solver.hpp"

#include "api/options.hpp"
#include "petsc/event.hpp"
#include "solvers/workspace.hpp"

namespace ldlcare {

struct Solver::State {
  Settings settings;
  Workspace workspace{};
};

Solver::Solver(Settings settings) : state_(std::make_unique<State>()) {
  state_->settings = std::move(settings);
}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Solution Solver::solve(const Problem& problem) { return solve(problem, Solution{}); }

Solution Solver::solve(const Problem& problem, const Solution& start) {
  const Event event("CARESolve");
  check_settings(state_->settings);
  return state_->workspace.solve(problem, start, state_->settings);
}

Solution verify(const Problem& problem, const Solution& solution, const Settings& settings) {
  check_settings(settings);
  return Workspace().verify(problem, solution, settings);
}

}  // namespace ldlcare
