#include "tasks/horizon/settling.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "assess/thresholds.hpp"
#include "linalg/dense/state_space.hpp"
#include "methods/dense/finite_part.hpp"
#include "methods/projection/basis_costs.hpp"
#include "methods/projection/galerkin.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "report/findings.hpp"

namespace ldlcare {
namespace {

constexpr double not_known = std::numeric_limits<double>::infinity();

/// A residual that keeps more than this share has stalled.
constexpr double stall = 0.3;

Survey survey_on_first_rank(const Context& context, const ProjectedPlant& plant) {
  const Event event("CAREFlow");
  // A flow takes some tens of times as long as other dense work.
  Survey found = context.dense_work(4 * plant.b.rows(), [plant] { return plant.survey(); });
  broadcast(context.comm(), found.residual);
  broadcast(context.comm(), found.escape);
  broadcast(context.comm(), found.hidden_mode);
  broadcast(context.comm(), found.radius);
  broadcast(context.comm(), found.gain);
  return found;
}

/// Where the basis falls short, and by how much of the columns that it must hold for their modes.
struct Needs {
  ShortfallProfile profile;
  double total = 0;
  double missed_modes = 0;
};

class Settling {
 public:
  Settling(TimedEquation& timed, const Tall& stabilizing)
      : timed_(timed),
        context_(timed.job().context),
        equation_(context_.equation),
        start_(side_by_side({equation_.Ct, equation_.S, stabilizing})),
        basis_(context_.open_loop, start_, equation_.B),
        planner_(context_.open_loop, start_, context_.settings.adi.shifts) {}

  // A survey costs as much as many steps. The shortfalls, which fall like its residual, tell when one is due.
  Settled run() && {
    constexpr int first_steps = 6;
    constexpr int usual_rounds = 200;
    const Index most_columns = most_basis_columns(equation_);
    const int rounds = context_.most_steps(usual_rounds);
    double expected = not_known;
    for (int round = 1, steps = first_steps; round <= rounds; ++round) {
      const bool is_exhausted = !extend(steps, most_columns);
      if (basis_.size() == 0) break;
      const bool is_last = is_exhausted || basis_.size() >= most_columns || round == rounds;
      const Needs needs = measure_needs();
      const double before = std::exchange(expected, residual_per_shortfall_ * needs.total);
      const bool is_due = is_last || is_survey_due(expected, steps > 2 ? before : not_known);
      bool is_done = is_last;
      if (is_due) {
        const double surveyed = surveyed_steps_ > 0 ? latest_.survey.residual : not_known;
        const double change = take_survey(is_exhausted);
        expected = latest_.survey.residual;
        residual_per_shortfall_ = expected / needs.total;
        is_done = is_last || latest_.survey.hidden_mode || has_settled(change, surveyed, needs);
      }
      context_.log_step(expected * context_.scale(), steps);
      if (is_done) break;
      steps = plan(needs.profile, expected, std::log(before / expected) / steps);
    }
    latest_.V = basis_.take_V();
    return std::move(latest_);
  }

 private:
  [[nodiscard]] bool is_survey_due(double expected, double before) const {
    constexpr double growth = 2.5;
    const double tolerance = context_.settings.tolerance;
    const bool has_stalled = expected > stall * before && expected <= threshold::uninformative_residual;
    return !(expected > tolerance / 2) || latest_.survey.escape ||
           (has_stalled && steps_ >= 1.25 * surveyed_steps_) ||
           (steps_ >= growth * surveyed_steps_ && expected > threshold::error_goal(tolerance));
  }

  /// False if the space is exhausted.
  bool extend(int steps, Index most_columns) {
    for (int step = 0; step < steps && basis_.size() < most_columns; ++step, ++steps_) {
      const Batch batch = planner_.next();
      if (!basis_.extend(batch)) return false;
      context_.log_shifts(batch);
      context_.poll();
    }
    return true;
  }

  [[nodiscard]] ProjectedPlant projected() const {
    const Index k = basis_.size();
    const Small start = above(basis_.inside(), basis_.outside());
    const Index p = equation_.Ct.cols();
    ProjectedMatrices parts{.a = above(basis_.H(), basis_.h()),
                            .e = Small::Identity(k + basis_.h().rows(), k),
                            .b = basis_.VtB(),
                            .c = start.leftCols(p),
                            .s = start.middleCols(p, equation_.B.cols())};
    return timed_.completed(std::move(parts), [&](const Tall& random) {
      return beside(inner(equation_.pencil->E_times(random), basis_.V()), inner(random, basis_.rest()));
    });
  }

  /// Returns the change since the last one. That is the error of the last, and the error falls like the
  /// residual.
  double take_survey(bool is_exhausted) {
    constexpr double caution = 30;
    latest_.plant = projected();
    surveyed_steps_ = steps_;
    Survey found = survey_on_first_rank(context_, latest_.plant);
    const Survey& last = latest_.survey;
    double change = not_known;
    if (found.escape && last.escape) change = std::abs(found.escape->to_go / last.escape->to_go - 1);
    if (!found.escape && !last.escape && !found.glimpses.empty() && !last.glimpses.empty())
      change = difference_of(found.glimpses, last.glimpses);
    const double share = found.escape ? 1 : std::fmin(caution * found.residual / last.residual, 2);
    latest_.error = std::isinf(change) ? change : share * change;
    // A space that holds its own images is exact.
    if (is_exhausted && found.residual <= context_.settings.tolerance)
      latest_.error = std::min(latest_.error, found.residual);
    latest_.survey = std::move(found);
    broadcast(context_.comm(), latest_.error);
    return agreed(context_.comm(), change);
  }

  [[nodiscard]] bool has_settled(double change, double residual_before, const Needs& needs) const {
    constexpr double settled_escape = 1e-5;
    constexpr double settled_modes = 1e-6;
    const double tolerance = context_.settings.tolerance;
    const double goal = threshold::error_goal(tolerance);
    const double residual = latest_.survey.residual;
    if (latest_.survey.escape) return change <= settled_escape && residual <= std::sqrt(goal);
    if (needs.missed_modes > std::max(settled_modes, tolerance)) return false;
    // Either may end at its rounding level.
    if (residual <= tolerance)
      return latest_.error <= goal || (residual_before <= tolerance && std::isfinite(change));
    return residual > stall * residual_before && residual <= threshold::uninformative_residual &&
           change <= goal;
  }

  /// As for an algebraic equation with the loop at time 0, but the horizon cuts off what is slower than
  /// itself, and a final cost weighs the fast modes more. It does not communicate.
  [[nodiscard]] Needs needs_of_basis() const {
    const Timeline& timeline = timed_.timeline;
    const Index k = basis_.size();
    const double cut = timeline.is_steady() ? 0 : 2 / (timeline.horizon + timeline.step());
    Small loop = basis_.H().transpose() - cut * identity(k);
    if (const Small& gain = latest_.survey.gain; timeline.is_steady() && gain.size() > 0) {
      const Index known = gain.cols() - gain.rows();
      loop.leftCols(known) -= basis_.VtB() * gain.leftCols(known) / (equation_.dual ? timeline.hold : 1);
    }
    Schur form = schur(loop);
    form.values = -form.values.real().cwiseAbs() + Complex(0, 1) * form.values.imag();
    const auto shortfalls_from = [&](Index first) {
      const Index count = start_scales_.size() - first;
      const Small scaling = diagonal(start_scales_.tail(count));
      return measure_shortfalls(form, basis_.h(), basis_.inside().middleCols(first, count) * scaling,
                                basis_.outside().middleCols(first, count) * scaling);
    };
    Vector rates = form.values.cwiseAbs();
    std::ranges::sort(rates);
    Needs needs{.profile = {shortfalls_from(0), rates(std::min(basis_.border_size(), k - 1)), rates(k - 1)}};
    const double lag = timed_.final_lag();
    for (Shortfall& shortfall : needs.profile.shortfalls) {
      shortfall.frequency += cut;
      shortfall.weight *= 1 + lag * std::abs(shortfall.frequency);
      needs.total += shortfall.weight;
    }
    if (timeline.is_steady())
      for (const Shortfall& shortfall : shortfalls_from(equation_.Ct.cols()))
        needs.missed_modes = std::max(needs.missed_modes, shortfall.weight);
    return needs;
  }

  [[nodiscard]] Needs measure_needs() const {
    Needs needs;
    on_root(context_.comm(), [&] { needs = needs_of_basis(); });
    broadcast(context_.comm(), needs.profile.shortfalls);
    broadcast(context_.comm(), needs.profile.lowest);
    broadcast(context_.comm(), needs.profile.highest);
    broadcast(context_.comm(), needs.total);
    broadcast(context_.comm(), needs.missed_modes);
    return needs;
  }

  /// The steps until the next measurement.
  int plan(const ShortfallProfile& profile, double residual, double rate) {
    const double reduction = std::min(residual > 0 ? context_.settings.tolerance / 5 / residual : 1, stall);
    double expected = planner_.replan(profile, reduction, step_cost(context_.open_loop, basis_));
    if (std::isnormal(rate) && rate > 0) expected = std::min(expected, -std::log(reduction) / rate);
    // After a survey that was not the last, the next must see a basis that differs.
    const double least = surveyed_steps_ == steps_ && reduction == stall ? 0.25 * steps_ : 1;
    return agreed(context_.comm(),
                  static_cast<int>(std::ceil(std::clamp(expected, least, std::max(4.0, 0.5 * steps_)))));
  }

  TimedEquation& timed_;
  Context& context_;
  const Equation& equation_;
  Tall start_;
  KrylovBasis basis_;
  PolePlanner planner_;
  Settled latest_{.plant = {}, .V = {}, .survey = {}, .error = not_known};
  /// The factors that take each column of the start to length 1.
  Vector start_scales_ = column_norms(start_).unaryExpr([](double size) { return size > 0 ? 1 / size : 0; });
  double residual_per_shortfall_ = 0;
  int steps_ = 0;
  int surveyed_steps_ = 0;
};

}  // namespace

Settled settle_densely(TimedEquation& timed) {
  Job& job = timed.job();
  job.journal.begin_method("doubling");
  job.journal.enter(phase::doubling);
  const FinitePart finite = finite_part(job.context.equation);
  const DenseEquation& equation = finite.equation;
  ProjectedMatrices parts{.a = equation.A.transpose(),
                          .e = equation.E.transpose(),
                          .b = equation.B,
                          .c = equation.Ct,
                          .s = equation.S};
  ProjectedPlant plant = timed.completed(std::move(parts), [&](const Tall& random) {
    return Small(replicate(random).transpose() * finite.right);
  });
  Survey survey = survey_on_first_rank(job.context, plant);
  return {std::move(plant), distribute(job.context.equation.rows(), finite.left), std::move(survey)};
}

Settled settle_by_projection(TimedEquation& timed, const Tall& stabilizing) {
  Job& job = timed.job();
  job.context.begin(Method::projection);
  job.journal.enter(phase::solving_by(Method::projection));
  const PanelPreference panels(job.context.open_loop.shifted());
  return Settling(timed, stabilizing).run();
}

}  // namespace ldlcare
