#include "tasks/horizon/timed_solve.hpp"

#include <algorithm>
#include <cmath>

#include "assess/classify.hpp"
#include "assess/stability/certify.hpp"
#include "assess/stability/closed_loop_check.hpp"
#include "assess/thresholds.hpp"
#include "driver/finish.hpp"
#include "driver/solve.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "linalg/factor_view.hpp"
#include "methods/sizes.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"
#include "report/findings.hpp"
#include "report/horizon_words.hpp"
#include "tasks/horizon/settling.hpp"
#include "tasks/horizon/trajectory.hpp"

namespace ldlcare {
namespace {

constexpr int usual_intervals = 10;

void check_method(const Settings& settings, const Equation& equation) {
  const Method method = settings.method;
  if (method == Method::newton || method == Method::radi || method == Method::ri)
    throw InputError("-care_type " + to_string(method) +
                     " takes no horizon and no hold; leave it out, or choose projection");
  if ((method == Method::schur || method == Method::sign) && !fits_dense(equation))
    throw InputError("the dense methods take only n <= " + std::to_string(dense_size_limit) +
                     "; leave out -care_type");
}

class TimedSolve {
 public:
  TimedSolve(Workspace& workspace, const Problem& problem, const Settings& settings)
      : workspace_(workspace),
        timed_(workspace, problem, settings),
        intervals_(problem.times > 0 ? problem.times : usual_intervals) {
    check_method(settings, equation_);
  }

  Solution run() && {
    try {
      find();
    } catch (const Interrupted&) {
      take_verdict(finish(Failure{Cause::interrupted}, job_.terms).solution);
    }
    add_work(solution_.work, context_.open_loop.finish_equation());
    for (const std::string& note : context_.open_loop.take_notes()) job_.journal.add_note(note);
    solution_.discrete = timeline_.discrete;
    solution_.horizon = timeline_.horizon;
    solution_.hold = timeline_.hold;
    solution_.seconds = job_.journal.seconds();
    return solution_;
  }

 private:
  void take_verdict(const Solution& failure) {
    fail(failure.reason, failure.message, failure.is_unsolvable);
    solution_.stability.culprit = failure.stability.culprit;
  }

  void fail(Reason reason, const std::string& message, bool is_unsolvable = false) {
    solution_.reason = reason;
    solution_.message = message;
    solution_.is_unsolvable = is_unsolvable;
  }

  [[nodiscard]] bool starts_dense() const {
    const Method method = job_.settings.method;
    return method == Method::automatic ? suits_dense_steps(equation_) : method != Method::projection;
  }

  /// A gain that sees every mode that is not stable: that of the equation without the hold, which also tells
  /// if there is none. It has no columns if none is needed.
  std::optional<Tall> stabilizing_gain() {
    const Tall none(equation_.rows(), 0);
    if (!timeline_.is_steady() || !job_.settings.stabilize) return none;
    job_.journal.enter(phase::open_loop);
    const Tall Kt = equation_.S * equation_.R_inverse;
    if (starts_dense() ? !certify_by_eigenvalues(context_, Kt).failure
                       : examine_closed_loop(context_, Kt).stable.has_value())
      return none;
    add_work(solution_.work, context_.open_loop.finish_equation());
    const Settings& given = job_.settings;
    const Result unheld = solve(workspace_, timed_.problem, Solution(),
                                {.tolerance = given.tolerance,
                                 .adi = given.adi,
                                 .control = given.control,
                                 .on_phase = given.on_phase},
                                {});
    add_work(solution_.work, unheld.solution.work);
    if (!unheld.failure)
      return job_.internal.frame.to_internal(BlockKind::gain,
                                             transpose_to_tall(rows_of(timed_.problem.A), unheld.solution.K));
    // With indefinite weights, the sampled equation may have a solution all the same.
    const Cause cause = unheld.failure->cause;
    const bool carries_over =
        cause == Cause::unreachable_mode || cause == Cause::interrupted || has_definite_weights(equation_);
    if (!carries_over && starts_dense()) return none;
    take_verdict(unheld.solution);
    solution_.is_unsolvable = solution_.is_unsolvable && carries_over;
    return std::nullopt;
  }

  /// The whole space takes over from a projection that falls short, if it may.
  Settled settle(const Tall& stabilizing) {
    constexpr double escape_time_error = 1e-4;
    if (!starts_dense()) {
      Settled found = settle_by_projection(timed_, stabilizing);
      const bool may_go_dense = job_.settings.method == Method::automatic && fits_dense(equation_);
      const double goal = std::max(threshold::error_goal(job_.settings.tolerance),
                                   found.survey.escape ? escape_time_error : 0);
      is_projected_ = found.survey.hidden_mode || !may_go_dense || found.error <= goal;
      if (is_projected_) return found;
    }
    return settle_densely(timed_);
  }

  void find() {
    const std::optional<Tall> stabilizing = stabilizing_gain();
    if (!stabilizing) return;
    Settled found = settle(*stabilizing);
    const Survey& survey = found.survey;
    if (survey.hidden_mode) {
      solution_.stability.culprit = *survey.hidden_mode;
      return fail(Reason::diverged_unstabilizable,
                  timed_words::hidden_mode(*survey.hidden_mode, timeline_.hold, job_.terms.dual), true);
    }
    if (found.V.cols() == 0 && frobenius_norm(side_by_side({equation_.Ct, equation_.S})) == 0)
      throw InputError("C and S are zero, so there is no cost; give a weighted output");
    if (timeline_.is_steady() && survey.gain.size() == 0)
      return fail(Reason::diverged_not_stabilizing, timed_words::no_sampled_solution());
    if (!(found.error <= threshold::useless_error(job_.settings.tolerance)))
      return fail(Reason::diverged_stagnation, timed_words::unsettled(found.error, found.V.cols()));
    if (survey.escape) return fail_by_escape(*survey.escape);
    conclude(std::move(found));
  }

  void fail_by_escape(const Escape& escape) {
    fail(Reason::diverged_escape,
         timed_words::escape(escape.to_go, timeline_.horizon, timeline_.step() > 0, escape.is_pole,
                             job_.terms),
         escape.is_pole);
  }

  SmallTrajectory follow(const ProjectedPlant& plant) {
    const Event event("CAREFlow");
    constexpr double most_entries = 2.5e8;
    const auto k = static_cast<double>(plant.b.rows());
    if (!timeline_.is_steady() && (intervals_ + 1.0) * k * k > most_entries)
      throw InputError("X has " + text(k) + " columns, so " + std::to_string(intervals_) +
                       " times would take over 2 GB; lower -times");
    job_.journal.enter(phase::doubling);
    SmallTrajectory small = context_.dense_work(
        4 * plant.b.rows(), [plant, intervals = intervals_] { return small_trajectory(plant, intervals); });
    broadcast(context_.comm(), small.times);
    for (Small* M : {&small.Ys, &small.gains, &small.model}) broadcast(context_.comm(), *M);
    broadcast(context_.comm(), small.has_changed_signs);
    return small;
  }

  void conclude(Settled found) {
    const double tolerance = job_.settings.tolerance;
    SmallTrajectory small = follow(found.plant);
    // The survey has come there by another way, and with other roundings.
    const double rounding = on_first_rank(context_.comm(), [&] {
      std::vector<Glimpse>& surveyed = found.survey.glimpses;
      small.first.to_go = surveyed.back().to_go;
      return small.is_whole ? difference_of(surveyed, {small.first}) : 1;
    });
    Accuracy accuracy;
    accuracy.residuals.res1 = found.survey.residual;
    accuracy.error = found.error + threshold::response_roundings * rounding + threshold::data_error;
    if (!(accuracy.error <= threshold::useless_error(tolerance)))
      return fail(Reason::diverged_stagnation, timed_words::unsettled(accuracy.error, found.V.cols()));
    solution_.reason =
        found.survey.residual <= tolerance ? Reason::converged_tolerance : Reason::converged_rounding_level;
    solution_.message = timed_words::settled(found.survey.residual, accuracy.error, timeline_.is_steady());
    solution_.residuals = accuracy.residuals;
    solution_.error_estimate = accuracy.error;
    accuracy.residuals.res1 = 0;  // it is no sign of large terms here
    for (const std::string& warning : warnings_on(accuracy, 0, tolerance)) job_.journal.add_note(warning);
    if (on_first_rank(context_.comm(), [&] { return has_decayed(found.survey.glimpses); }))
      job_.journal.add_note(timed_words::decayed);
    if (small.has_changed_signs) job_.journal.add_note(timed_words::no_optimum);
    take_stability(found.survey.radius);
    take_matrices(found.plant, std::move(found.V), small);
  }

  /// From the spectral radius of the sampled loop; a horizon has none.
  void take_stability(std::optional<double> radius) {
    Stability& stability = solution_.stability;
    if (!radius) {
      stability.detail = timed_words::no_loop;
      return;
    }
    const bool is_checked = !is_projected_ || job_.settings.stabilize;
    stability.evidence = !is_checked     ? Evidence::unchecked
                         : is_projected_ ? Evidence::estimate
                                         : Evidence::eigenvalues;
    stability.abscissa = std::log(*radius);
    stability.detail = is_checked ? timed_words::sampled_loop(*radius, is_projected_) : "";
  }

  void take_matrices(const ProjectedPlant& plant, Tall V, const SmallTrajectory& small) {
    const Small& b = plant.b;
    const Small Y = small.Ys.topRows(b.rows());
    const Matrix L = job_.internal.frame.to_user(BlockKind::factor, std::move(V)).release();
    const Trajectory trajectory{small.times,
                                to_mat(small.Ys),
                                to_mat(small.gains),
                                timed_.gain_map(),
                                timed_.cross_term().release(),
                                to_mat(small.model)};
    solution_.K = transposed_mat(gain_of(L, trajectory, small.gains.topRows(b.cols())));
    solution_.trace_BXB = Small(b.transpose() * Y * b).trace();
    if (!job_.returns_factors) return;
    solution_.L = L;
    solution_.D = to_mat(Y);
    if (!timeline_.is_steady()) solution_.trajectory = trajectory;
    if (timeline_.is_steady() && plant.dual)
      solution_.M = FactorView(rows_of(L), L)
                        .times(Y * b * inverse(plant.R / timeline_.hold + b.transpose() * Y * b))
                        .release();
  }

  Workspace& workspace_;
  TimedEquation timed_;
  int intervals_;
  Job& job_ = timed_.job();
  Context& context_ = job_.context;
  const Equation& equation_ = context_.equation;
  const Timeline& timeline_ = timed_.timeline;
  Solution& solution_ = job_.journal.record;
  bool is_projected_ = false;
};

}  // namespace

Solution solve_timed(Workspace& workspace, const Problem& problem, const Settings& settings) {
  return TimedSolve(workspace, problem, settings).run();
}

}  // namespace ldlcare
