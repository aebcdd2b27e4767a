#include "tasks/control/analysis.hpp"

#include "assess/thresholds.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "report/findings.hpp"
#include "system/equation/operand.hpp"
#include "tasks/control/portrait.hpp"
#include "tasks/control/stand_in.hpp"

namespace ldlcare {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

void add_names(std::vector<std::string>& names, const char* letter, Index count) {
  for (Index k = 1; k <= count; ++k) names.push_back(letter + std::to_string(k));
}

/// Gives `found` the poles and the responses; the arguments are those of portrait_of.
void portray(const Balancer& balancer, const StateSpace& system, const StateSpace& coarse, const Small& left,
             const Small& right, Analysis& found) {
  MPI_Comm comm = balancer.comm();
  balancer.journal().enter(phase::measuring);
  Portrait portrait =
      long_work(comm, balancer.journal().poller(),
                [=, discrete = found.discrete, stable = found.stable, peak = found.peak_frequency] {
                  return portrait_of(system, coarse, discrete, stable, left, right, peak);
                });
  const auto take = [&](auto& list, auto& from) { broadcast(comm, list = std::move(from)); };
  take(found.poles, portrait.poles);
  take(found.frequencies, portrait.frequencies);
  take(found.gains, portrait.gains);
  take(found.frequency_response, portrait.frequency_response);
  take(found.times, portrait.times);
  take(found.step_response, portrait.step_response);
}

void take_norms(const LoopFigures& figures, Analysis& found) {
  found.stable = true;
  found.h2_norm = figures.h2_norm;
  found.h2_error = figures.h2_error;
  found.hinf_norm = figures.peak.gain;
  found.hinf_error = figures.peak_error;
  found.peak_frequency = figures.peak.frequency;
}

/// A mode that is not stable, and that no input reaches or no output sees, is a finding too.
Conclusion hidden_mode_or(const Conclusion& failure, Analysis& found) {
  if (!failure.is_unsolvable || std::isnan(failure.culprit.real())) return failure;
  found.poles = {failure.culprit};
  if (failure.culprit.imag() != 0) found.poles.push_back(std::conj(failure.culprit));
  found.notes.emplace_back("there are no responses, as that mode rules a model out");
  return {Reason::converged_tolerance, "the eigenvalue " + text(failure.culprit) +
                                           " is not stable, and the inputs or the outputs miss it"};
}

/// Runs the work, and completes its findings.
Analysis findings_of(const Problem& problem, const std::function<Conclusion(Analysis&)>& work) {
  const double start = MPI_Wtime();
  Analysis found{.discrete = problem.discrete};
  Conclusion outcome = interruption();
  try {
    outcome = work(found);
  } catch (const Interrupted&) {
    found = {.discrete = problem.discrete};
  }
  if (outcome.converged() && !found.stable) found.h2_norm = found.hinf_norm = unbounded;
  found.reason = outcome.reason;
  found.message = outcome.message;
  found.seconds = MPI_Wtime() - start;
  return found;
}

Conclusion examine_stable_plant(Balancer& balancer, const std::string& evidence, bool portrays,
                                Analysis& found) {
  if (const std::optional<Conclusion> failure = balancer.solve_to(Balancer::usual_share)) return *failure;
  const StateSpace model = balancer.finest().system;
  const StateSpace coarse = model.truncated(coarse_order(balancer, model.order()));
  balancer.journal().enter(phase::measuring);
  LoopFigures figures = agreed(
      balancer.comm(),
      long_work(balancer.comm(), balancer.journal().poller(), [=, discrete = found.discrete] {
        const double norm = h2_norm(model, discrete);
        return LoopFigures{.h2_norm = norm,
                           .h2_error = std::isinf(norm) ? 0 : std::abs(norm - h2_norm(coarse, discrete)),
                           .peak = peak_of(model, discrete)};
      }));

  double bound = balancer.bound(model.order());
  const Comparison comparison = balancer.compare(model, Balancer::few_frequencies, {figures.peak.frequency});
  if (const auto failure =
          hold_bound(comparison, figures.peak.gain, balancer.tolerance(), bound, found.notes))
    return *failure;
  figures.peak_error = bound + peak_accuracy * figures.peak.gain;
  if (std::isfinite(figures.h2_norm))
    figures.h2_error = std::fmax(figures.h2_error, figures.h2_norm * bound / figures.peak.gain);
  take_norms(figures, found);
  if (portrays) portray(balancer, model, coarse, identity(model.D.rows()), identity(model.D.cols()), found);
  return {Reason::converged_tolerance, evidence};
}

Conclusion examine_unstable_plant(Balancer& balancer, Complex culprit, Analysis& found) {
  if (const std::optional<Conclusion> failure = balancer.solve_to(Balancer::usual_share))
    return hidden_mode_or(*failure, found);
  const StateSpace model = balancer.finest().system;
  portray(balancer, model, model.truncated(coarse_order(balancer, model.order())), identity(model.D.rows()),
          identity(model.D.cols()), found);
  return {Reason::converged_tolerance, "the eigenvalue " + text(culprit) + " is not stable"};
}

/// Unless it `portrays`, it finds only the norms, and an unstable plant is a failure.
Analysis examine_plant(const Problem& given, const Settings& settings, bool portrays) {
  Problem problem = given;
  problem.form = Form::lyapunov;
  problem.gamma = 0;
  return findings_of(problem, [&](Analysis& found) -> Conclusion {
    std::optional<Balancer> balancer(std::in_place, problem, settings);
    add_names(found.inputs, "u", balancer->plant().D.cols());
    add_names(found.outputs, "y", balancer->plant().D.rows());
    const Solution verdict = balancer->check_open_loop();
    if (verdict.converged())
      return examine_stable_plant(*balancer, verdict.stability.detail, portrays, found);
    const Complex culprit = verdict.stability.culprit;
    if (std::isnan(culprit.real()) || !portrays) return {verdict.reason, verdict.message};
    problem.form = Form::lqg;
    return examine_unstable_plant(balancer.emplace(problem, settings), culprit, found);
  });
}

/// 1 / ‖(I − KG)⁻¹‖∞
double modulus_margin(const LoopModel& model, const StateSpace& controller) {
  const Index m = controller.D.rows();
  const Small inputs = above(Small::Zero(controller.D.cols(), m), identity(m));
  StateSpace sensitivity = noisy_loop(model.fine, controller).weighted(inputs.transpose(), inputs);
  sensitivity.D += identity(m);
  return 1 / peak_of(sensitivity, model.discrete).gain;
}

/// Whether a pole of the loop is so near the border of stability that rounding decides its side.
bool has_marginal_pole(const LoopModel& model, const StateSpace& controller) {
  constexpr double marginal_share = 1e-10;
  const StateSpace loop = close_loop(model.fine, controller);
  if (loop.order() == 0) return false;
  const ComplexVector poles = loop.poles();
  const double radius = poles.cwiseAbs().maxCoeff();
  const double least_decay = model.discrete ? 1 - radius : -poles.real().maxCoeff();
  return least_decay <= marginal_share * std::max(radius, model.fine.A.norm());
}

/// A loop that only rounding keeps stable counts as unstable. Signals of very unequal units also leave next
/// to no margin, so the poles must confirm it.
LoopFigures measure_given_loop(const LoopModel& model, const StateSpace& controller) {
  constexpr double rounding_margin = 100 * threshold::data_error;
  const LoopFigures figures = measure_loop(model, controller);
  const bool is_marginal =
      figures.margin > 0 && figures.margin < rounding_margin && has_marginal_pole(model, controller);
  return is_marginal ? LoopFigures{} : figures;
}

Conclusion examine_loop(const LoopPlant& plant, const StateSpace& controller, const Settings& settings,
                        Analysis& found) {
  const auto& [Q, R, Qn, Rn] = plant.weights;
  add_names(found.inputs, "w", Qn.cols());
  add_names(found.inputs, "r", Rn.cols());
  add_names(found.outputs, "z", Q.rows());
  add_names(found.outputs, "u", R.rows());
  StandIn stand_in(plant, settings, &controller);
  const Balancer& balancer = stand_in.balancer();
  const LoopModel& model = stand_in.model();
  const auto loop_with = [&](const StateSpace& system) {
    return close_loop(with_weights(system, plant.weights.units()), controller);
  };
  if (!agreed(balancer.comm(), loop_with(model.fine).D.allFinite()))
    throw InputError(
        "the feed-throughs of the plant and the controller form a loop that has no solution, as I - Dk D is "
        "singular");

  LoopFigures figures;
  for (const double share : {Balancer::usual_share, StandIn::finest_share}) {
    if (const std::optional<Conclusion> failure = stand_in.reduce(share))
      return hidden_mode_or(*failure, found);
    balancer.journal().enter(phase::measuring);
    figures = agreed(balancer.comm(),
                     long_work(balancer.comm(), balancer.journal().poller(),
                               [model, controller] { return measure_given_loop(model, controller); }));
    if (figures.margin == 0 || figures.margin > model.gap) break;
  }
  if (const auto failure = stand_in.confirm(controller, figures, found.notes)) return *failure;
  if (figures.margin > 0) {
    take_norms(figures, found);
    found.stability_margin =
        on_first_rank(balancer.comm(), [&] { return modulus_margin(model, controller); });
  }
  portray(balancer, loop_with(model.fine), loop_with(model.coarse()), block_diagonal(Q, R),
          block_diagonal(Qn, Rn.topRows(Rn.cols())), found);
  return {Reason::converged_tolerance,
          found.stable ? margin_words(model, figures)
                       : "the loop has the pole " + text(found.poles.front()) + ", which is not stable"};
}

/// The checked matrices of a controller for that plant.
StateSpace matrices_of(const Problem& problem, const Controller& controller, const LoopPlant& plant) {
  if (controller.discrete != problem.discrete && controller.A != nullptr)
    throw InputError(std::string("the ") + (problem.discrete ? "plant" : "controller") +
                     " is in discrete time, but the " + (problem.discrete ? "controller" : "plant") +
                     " is not" +
                     (problem.discrete ? "" : "; sample a reduced model of the plant, and analyze that"));
  const Index n = controller.A != nullptr ? rows_of(controller.A).global : 0;
  const Index m = plant.controls();
  const Index p = plant.measurements();
  const auto read = [&](const std::string& name, const Matrix& M, Index rows, Index columns,
                        const char* meaning) {
    const Operand operand(problem, "the controller's " + name, M);
    // One with states may lack its D, and one without has nothing else.
    const bool is_needed = n > 0 ? name != "D" : name == "D";
    if (is_needed && !operand.given()) operand.refuse("is missing");
    if (n == 0 && name != "D" && !operand.is_zero()) operand.refuse("has entries, but its A has no states");
    return rows * columns == 0 ? Small(rows, columns) : operand.small(rows, columns, meaning);
  };
  return {read("A", controller.A, n, n, "its states by its states"),
          read("B", controller.B, n, p, "its states by the rows of the plant's C"),
          read("C", controller.C, m, n, "the columns of the plant's B by its states"),
          read("D", controller.D, m, p, "the columns of the plant's B by the rows of its C")};
}

}  // namespace

Analysis analyze_plant(const Problem& problem, const Settings& settings) {
  if (problem.dual) throw InputError("analyze takes the plant as it is; leave out -dual");
  return examine_plant(problem, settings, true);
}

Analysis analyze_loop(const Problem& problem, const Controller& controller, const Settings& settings) {
  const LoopPlant plant(problem);
  const StateSpace matrices = matrices_of(problem, controller, plant);
  const Settings inner =
      plant.announced("controller of order " + std::to_string(matrices.order()), problem, settings);
  return findings_of(problem, [&](Analysis& found) { return examine_loop(plant, matrices, inner, found); });
}

Analysis analyze_feedback(const Problem& problem, const Matrix& K, const Settings& settings) {
  if (K == nullptr) throw InputError("the solution has no gain K to close a loop with");
  const LoopPlant plant(problem, K);
  const Settings inner = plant.announced("state feedback", problem, settings);
  return findings_of(problem, [&](Analysis& found) {
    return examine_loop(plant, static_gain(-identity(plant.controls())), inner, found);
  });
}

void name_least_gamma(const Problem& problem, Reason reason, std::string& message, const Settings& settings) {
  if (problem.form != Form::br || reason != Reason::diverged_gamma_too_small || problem.C == nullptr) return;
  Settings quiet;
  quiet.tolerance = std::max(settings.tolerance, 1e-10);
  quiet.adi.groups = settings.adi.groups;
  quiet.adi.cache_megabytes = settings.adi.cache_megabytes;
  quiet.control = settings.control;
  if (settings.on_phase) settings.on_phase(phase::least_gamma);
  Problem plant = problem;
  plant.dual = false;
  const Analysis found = examine_plant(plant, quiet, false);
  if (found.converged() && found.stable)
    message += "; that norm is " + text(found.hinf_norm, 6) + ", so any gamma above " +
               text((found.hinf_norm + found.hinf_error) * (1 + 1e-5), 6) + " will do";
}

}  // namespace ldlcare
