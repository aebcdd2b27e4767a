#include "tasks/control/held_design.hpp"

#include <cmath>

#include "ldlcare/errors.hpp"
#include "petsc/text.hpp"
#include "report/horizon_words.hpp"

namespace ldlcare {

SmallDesign design_with_hold(const LoopModel& model, const DesignTarget& target, double gamma, double hold) {
  const Index m = model.weights.controls.rows();
  const Index p = model.weights.noise.rows();
  const StateSpace plant = with_weights(model.fine, model.weights);
  if (plant.order() == 0) return design_on(model, target, gamma);  // which refuses it
  if (!plant.D.topLeftCorner(plant.D.rows() - p, plant.D.cols() - m).isZero(0))
    throw InputError(
        "the noise w reaches z through the algebraic equations, which -hold does not take; leave it out");
  const LiftedPlant sampled = lifted(plant, m, p, hold);
  const Small Ct = plant.C.bottomRows(p).transpose();
  for (const bool dual : {false, true})
    if (const auto mode = dual
                              ? mode_lost_by_sampling(plant.A.transpose(), Ct, Ct, hold)
                              : mode_lost_by_sampling(plant.A, plant.B.rightCols(m), sampled.sampled_B, hold))
      return {
          .conclusion = {Reason::diverged_unstabilizable, timed_words::hidden_mode(*mode, hold, dual), true}};

  const LoopModel lifted_model = with_hold(model, sampled, hold);
  // What w does to z within a step adds to the cost, and at most its Hilbert–Schmidt norm to the gain. A
  // given γ leaves room for that if it can.
  const double within_step = std::sqrt(hold * sampled.cost_within_step);
  const bool may_leave_room = std::isfinite(gamma) && gamma > within_step;
  SmallDesign found = design_on(lifted_model, target, may_leave_room ? gamma - within_step : gamma);
  if (may_leave_room && !found.conclusion.converged()) found = design_on(lifted_model, target, gamma);
  if (!found.conclusion.converged()) return found;
  found.conclusion.message += ": " + margin_words(lifted_model, found.figures);
  found.controller = from_tustin(found.controller, hold);
  found.figures.h2_norm = std::hypot(found.figures.h2_norm, std::sqrt(sampled.cost_within_step));
  found.figures.peak_error += within_step;
  if (const double most = found.figures.peak.gain + found.figures.peak_error; gamma > 0 && most > gamma)
    found.notes.push_back(
        "gamma = " + text(gamma) +
        " is not assured: with what the noise does to z within a step, the gain may be up to " +
        text(most, 3) + "; a shorter -hold narrows that");
  return found;
}

}  // namespace ldlcare
