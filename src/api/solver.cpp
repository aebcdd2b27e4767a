#include "ldlcare/solver.hpp"

#include "api/options.hpp"
#include "petsc/event.hpp"
#include "system/equation/second_order_form.hpp"
#include "tasks/solving/dispatch.hpp"

namespace ldlcare {

struct Solver::State {
  Settings settings;
  FirstOrderForm first_order{};
  Dispatcher dispatcher{};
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
  return state_->dispatcher.solve(state_->first_order(problem), start, state_->settings).solution;
}

Solution verify(const Problem& problem, const Solution& solution, const Settings& settings) {
  check_settings(settings);
  return Dispatcher().verify(FirstOrderForm()(problem), solution, settings);
}

}  // namespace ldlcare
