#include "tasks/control/design.hpp"

#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "report/findings.hpp"
#include "tasks/control/held_design.hpp"
#include "tasks/control/small_design.hpp"
#include "tasks/control/stand_in.hpp"
#include "tasks/control/synthesis.hpp"
#include "tasks/horizon/timeline.hpp"

namespace ldlcare {
namespace {

/// The checked γ as design_on takes it: infinite for lqg, and 0 if the least is sought.
double gamma_of(const Problem& problem) {
  const bool is_hinf = problem.form == Form::hinf;
  if (!is_hinf && problem.form != Form::lqg && problem.form != Form::general)
    throw InputError("design has no equation " + to_string(problem.form) + "; choose lqg or hinf");
  if (!is_hinf && problem.gamma != 0)
    throw InputError("gamma is given, but lqg has none; choose -equation hinf");
  if (problem.gamma != 0 && !(problem.gamma > 0 && std::isnormal(problem.gamma * problem.gamma)))
    throw InputError("gamma is " + text(problem.gamma) +
                     ", but must be positive, with a finite, nonzero square");
  return is_hinf ? problem.gamma : std::numeric_limits<double>::infinity();
}

void check_design(const Problem& problem, const DesignTarget& target) {
  if (problem.discrete)
    throw InputError("design takes a plant in continuous time; give it as it was before sampling");
  if (problem.horizon != 0 || problem.times != 0 || problem.Qf != nullptr)
    throw InputError("design takes no horizon; leave it out, or use solve");
  static_cast<void>(Timeline::of({.hold = problem.hold}));  // checks the hold
  if (target.order < 0) throw InputError("the order of a controller must be positive");
  if (!(target.integral_rate >= 0 && std::isfinite(target.integral_rate)))
    throw InputError("-integral_rate must be positive");
  if (target.integral_rate > 0 && !target.integral) throw InputError("-integral_rate belongs to -integral");
}

/// Designs on rank 0, and gives the result to all.
SmallDesign design_for(StandIn& stand_in, const DesignTarget& target, double gamma, double hold) {
  const Balancer& balancer = stand_in.balancer();
  MPI_Comm comm = balancer.comm();
  balancer.journal().enter(phase::designing);
  SmallDesign found =
      long_work(comm, balancer.journal().poller(), [model = stand_in.model(), target, gamma, hold] {
        return hold > 0 ? design_with_hold(model, target, gamma, hold) : design_on(model, target, gamma);
      });
  broadcast(comm, found.conclusion.reason);
  broadcast(comm, found.conclusion.message);
  broadcast(comm, found.conclusion.is_unsolvable);
  broadcast(comm, found.controller);
  broadcast(comm, found.figures);
  broadcast(comm, found.least_gamma);
  broadcast(comm, found.notes);
  broadcast(comm, found.is_doubtful);
  return found;
}

void take_design(const SmallDesign& found, bool is_lqg, Controller& controller) {
  const LoopFigures& figures = found.figures;
  if (is_lqg) {
    controller.cost = std::pow(figures.h2_norm, 2);
    controller.error_estimate = 2 * figures.h2_error / figures.h2_norm;
  } else {
    controller.gamma = figures.peak.gain;
    controller.error_estimate = figures.peak_error / figures.peak.gain;
  }
  if (figures.peak.gain == 0) controller.error_estimate = 0;  // nothing costs anything
  controller.A = to_mat(found.controller.A);
  controller.B = to_mat(found.controller.B);
  controller.C = to_mat(found.controller.C);
  controller.D = to_mat(found.controller.D);
}

Conclusion find_controller(StandIn& stand_in, const DesignTarget& target, double gamma,
                           Controller& controller) {
  SmallDesign found;
  for (const double share : {Balancer::usual_share, StandIn::finest_share}) {
    if (const std::optional<Conclusion> failure = stand_in.reduce(share)) return *failure;
    // A sampled loop cannot be compared with the full plant, so its model is, beforehand.
    if (const auto failure = controller.hold > 0 ? stand_in.compare({}, controller.notes) : std::nullopt)
      return *failure;
    found = design_for(stand_in, target, gamma, controller.hold);
    if (!found.is_doubtful) break;
  }
  controller.least_gamma = found.least_gamma;
  if (!found.conclusion.converged()) return found.conclusion;

  controller.notes.insert(controller.notes.end(), found.notes.begin(), found.notes.end());
  if (controller.hold == 0) {
    if (const auto failure = stand_in.confirm(found.controller, found.figures, controller.notes))
      return *failure;
    found.conclusion.message += ": " + margin_words(stand_in.model(), found.figures);
  }
  take_design(found, std::isinf(gamma), controller);
  return found.conclusion;
}

}  // namespace

Controller design_controller(const Problem& problem, const DesignTarget& target, const Settings& settings) {
  const double start = MPI_Wtime();
  check_design(problem, target);
  const double gamma = gamma_of(problem);
  const LoopPlant plant(problem);
  StandIn stand_in(plant, plant.announced(std::isinf(gamma) ? "lqg" : "hinf", problem, settings));
  // Weights that rule a controller out are refused before any work.
  const LoopWeights& weights = stand_in.model().weights;
  share_errors(stand_in.balancer().comm(), [&] {
    static_cast<void>(Synthesis(with_weights(stand_in.model().fine, weights), weights.controls.rows(),
                                weights.noise.rows()));
  });

  Controller controller{.discrete = problem.hold > 0, .hold = problem.hold};
  Conclusion outcome = interruption();
  try {
    outcome = find_controller(stand_in, target, gamma, controller);
  } catch (const Interrupted&) {
    controller = {};
  }
  controller.reason = outcome.reason;
  controller.message = outcome.message;
  controller.is_unsolvable = outcome.is_unsolvable;
  controller.seconds = MPI_Wtime() - start;
  return controller;
}

}  // namespace ldlcare
