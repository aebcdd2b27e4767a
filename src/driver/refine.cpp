#include "driver/refine.hpp"

#include <algorithm>

#include "assess/accuracy/error_estimate.hpp"
#include "assess/stability/certify.hpp"
#include "driver/plan.hpp"
#include "methods/newton/methods.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

constexpr int most_corrections = 4;

/// 1e-8 at the default tolerance. Whoever loosens that asks for less.
double error_goal(const Run& run) { return std::max(1e-8, 1e4 * run.settings.tolerance); }

bool has_steps_left(const Run& run) {
  return std::ssize(run.record.history) < run.most_steps(std::numeric_limits<int>::max());
}

/// On a fine mesh the error lies in a few slow modes. The steps of the estimate itself then remove it much
/// sooner than those that aim at the residual. Returns the estimate for the iterate's own residual.
double keep_trial_steps(Run& run, Iterate& x) {
  for (double previous = std::numeric_limits<double>::infinity();;) {
    TrialSteps trial = try_steps(run, x);
    if (!(trial.error > error_goal(run) && trial.error < 0.7 * previous) || !has_steps_left(run))
      return trial.error;
    const double norm = agreed(run.comm(), norm2(trial.correction.residual));
    if (!(norm <= 0.8 * run.tolerance())) return trial.error;
    previous = trial.error;
    x.X.combine(1, std::move(trial.correction.X), 1);
    x.Kt = std::move(trial.correction.Kt);
    x.residual = std::move(trial.correction.residual);
    run.record.shifts.insert(run.record.shifts.end(), trial.shifts.begin(), trial.shifts.end());
    run.log_step(norm, static_cast<int>(trial.shifts.size()));
    run.poll();
  }
}

/// The correction is an iterate of its own, which starts from X = 0 with the feedback and residual of X.
Outcome solve_correction(Run& run, Method method, Iterate& correction, double reduction) {
  const double target = reduction * norm2(correction.residual);
  if (method != Method::newton) return radi(run, correction, target);
  Settings::Newton options = run.settings.newton;
  options.warm_start = true;
  return newton(run, correction, target, options);
}

/// Where the error falls only like a root of the residual, its estimate can miss such progress. That is worth
/// further steps as long as the result would get a warning.
bool has_residual_dropped(const Run& run, const Residuals& before) {
  return run.record.error_estimate > doubtful_error && run.record.residuals.res1 < before.res1 / 1000;
}

/// Adds the correction if the residual stays good and the error estimate falls, or if the residual drops.
std::optional<Outcome> add_if_better(Run& run, Iterate& x, Iterate correction) {
  const Residuals residuals = run.record.residuals;
  const std::vector<std::string> notes = run.record.notes;
  const Index columns = x.X.factors.cols();
  const double trace_BXB = x.X.trace_BXB;
  x.X.combine(1, std::move(correction.X), 1);
  std::swap(x.Kt, correction.Kt);
  std::swap(x.residual, correction.residual);
  Outcome accuracy = judge_iterate(run, x);
  const double error =
      accuracy.converged() ? estimate_error(run, x, Reach::slower_modes) : run.record.error_estimate;
  if (error < run.record.error_estimate ||
      (accuracy.converged() && std::isfinite(error) && has_residual_dropped(run, residuals))) {
    run.record.error_estimate = error;
    return accuracy;
  }
  x.X.factors.L.resize(columns);
  x.X.factors.d.conservativeResize(columns);
  x.X.trace_BXB = trace_BXB;
  x.Kt = std::move(correction.Kt);
  x.residual = std::move(correction.residual);
  run.rescale(x.Kt);
  run.record.residuals = residuals;
  run.record.notes = notes;
  return std::nullopt;
}

}  // namespace

Outcome finish_iterate(Run& run, Iterate& x) {
  const bool is_estimated_by_steps = !x.X.stored || !suits_dense_steps(run.equation);
  double& error = run.record.error_estimate;
  if (is_estimated_by_steps) error = keep_trial_steps(run, x);
  const std::size_t steps = run.record.history.size();
  Outcome accuracy = polish(run, x);
  if (!accuracy.converged()) return accuracy;
  if (!is_estimated_by_steps || run.record.history.size() > steps || !is_explained(run, x.residual))
    error = estimate_error(run, x);
  return accuracy;
}

std::optional<Outcome> sharpen(Run& run, Method method, Iterate& x) {
  const double& error = run.record.error_estimate;
  std::optional<Outcome> accuracy;
  // The iteration's own residual comes first, as it is free of the rounding of the equation's terms.
  bool from_true_residual = false;
  for (int round = 0; round < most_corrections && error > error_goal(run) && has_steps_left(run); ++round) {
    const double before = error;
    const Residuals residuals = run.record.residuals;
    const double reduction = std::max(0.1 * error_goal(run) / error, 1e-8);
    Iterate correction{Accumulation(x.Kt.rows(), x.X.stored), x.Kt, x.residual};
    if (from_true_residual)
      correction.residual = TrueResidual(run.equation, x.X.factors.L, diagonal(x.X.factors.d))
                                .factors(reduction * run.record.residuals.res1 * run.scale());
    if (correction.residual.cols() > 0) {
      Outcome outcome = solve_correction(run, method, correction, reduction);
      if (outcome.is_proof) return outcome;
      if (auto better = add_if_better(run, x, std::move(correction))) accuracy = std::move(better);
    }
    if (error < before / 10 || has_residual_dropped(run, residuals)) continue;
    if (from_true_residual || !x.X.stored) break;
    from_true_residual = true;
  }
  return accuracy;
}

}  // namespace ldlcare
