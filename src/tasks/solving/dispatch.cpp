#include "tasks/solving/dispatch.hpp"

#include "ldlcare/errors.hpp"
#include "report/overview.hpp"
#include "tasks/state_weight/feedback.hpp"

namespace ldlcare {
namespace {

/// The workspace sees only a transformed problem, so the overview is given here.
GeneralForm announced(const Problem& problem, bool whole_state, const Settings& settings) {
  GeneralForm equation(problem, whole_state);
  if (settings.on_start)
    settings.on_start(
        overview(problem, equation.B.cols(), whole_state ? equation.whole->outputs() : equation.Ct.cols()));
  return equation;
}

}  // namespace

Solution Dispatcher::solve(const Problem& problem, const Solution& start, const Settings& settings) {
  const bool whole_state = weighs_whole_state(problem, settings);
  const Problem complete = whole_state ? problem : with_state_as_output(problem);
  if (!problem.discrete && !whole_state) return workspace_.solve(complete, start, settings);
  const GeneralForm equation = announced(complete, whole_state, settings);
  return problem.discrete ? discrete_.solve(workspace_, equation, start, settings)
                          : solve_for_feedback(workspace_, equation, start, settings);
}

Solution Dispatcher::verify(const Problem& problem, const Solution& solution, const Settings& settings) {
  if (solution.discrete && !problem.discrete)
    throw InputError("the solution belongs to a discrete-time equation; add -discrete");
  Settings choice = settings;
  if (solution.L != nullptr) choice.method = Method::radi;  // which keeps X wherever it can
  const bool whole_state = weighs_whole_state(problem, choice);
  if (solution.L == nullptr && !whole_state)
    throw InputError(
        "the solution holds the feedback only: it has no L and D, so its residual cannot be verified");
  const Problem complete = whole_state ? problem : with_state_as_output(problem);
  if (!problem.discrete && !whole_state) return workspace_.verify(complete, solution, settings);
  const GeneralForm equation = announced(complete, whole_state, settings);
  return problem.discrete ? discrete_.verify(workspace_, equation, solution, settings)
                          : verify_feedback(workspace_, equation, solution, settings);
}

}  // namespace ldlcare
