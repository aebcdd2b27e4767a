#include "ldlcare/solver.hpp"

#include "api/options.hpp"
#include "layers/layers.hpp"
#include "petsc/event.hpp"
#include "system/equation/second_order_form.hpp"

namespace ldlcare {

struct Solver::State {
  Settings settings;
  FirstOrderForm first_order{};
  Layers layers{};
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
  return state_->layers.solve(state_->first_order(problem), start, state_->settings);
}

Solution verify(const Problem& problem, const Solution& solution, const Settings& settings) {
  check_settings(settings);
  return Layers().verify(FirstOrderForm()(problem), solution, settings);
}

}  // namespace ldlcare
