#include "driver/low_rank.hpp"

#include "assess/stability/certify.hpp"
#include "assess/stability/semidefiniteness.hpp"
#include "assess/stability/slow_modes.hpp"
#include "driver/refine.hpp"
#include "driver/stabilize.hpp"
#include "methods/newton/methods.hpp"
#include "methods/projection/projection.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// Each repair of a solution that does not stabilize moves all the modes that can be found.
constexpr int most_repairs = 4;

/// The iteration's own residual aims below the tolerance, to leave room for rounding and truncation.
double aim(const Run& run) { return 0.6 * run.tolerance(); }

Outcome iterate(Run& run, const Attempt& attempt, Iterate& x) {
  Settings::Newton options = run.settings.newton;
  if (attempt.exact) options.forcing = Forcing::exact;
  // Only Newton's method can start from a feedback without an X.
  switch (x.is_bare_feedback ? Method::newton : attempt.method) {
    case Method::newton:
      return newton(run, x, aim(run), options);
    case Method::ri:
      return riccati_iteration(run, x, aim(run));
    case Method::projection:
      return projection(run, x, aim(run));
    default:
      return radi(run, x, aim(run));
  }
}

/// Makes the closed loop stable for the attempt, or changes it to RADI, which needs no stable start.
Outcome prepare(Run& run, Attempt& attempt, Iterate& x) {
  if (!run.settings.stabilize || !(attempt.stabilization || x.is_bare_feedback)) return {};
  if (suits_dense_steps(run.equation) && judge_by_eigenvalues(run, x.Kt).converged()) return {};
  const bool is_given = x.is_bare_feedback;
  const std::vector<Complex>& moved = run.record.stability.moved;
  const std::size_t moved_before = moved.size();
  Outcome outcome = stabilize(run, x, attempt.stabilization.value_or(AxisModes::leave));
  const bool axis_left = outcome.reason == Reason::iterating;
  if (is_given && (axis_left || moved.size() > moved_before))
    run.add_note("the initial feedback does not stabilize (eigenvalue " +
                 (axis_left ? "on the imaginary axis" : text(moved[moved_before])) + "), so it was repaired");
  if (!axis_left) return outcome;

  if (x.is_bare_feedback) x = zero_iterate(run.equation, x.X.stored);
  if (attempt.method != Method::newton) return {};
  outcome = radi(run, x, std::max(1e-3 * run.scale(), aim(run)));
  if (outcome.converged()) outcome = stabilize(run, x, AxisModes::leave);
  if (outcome.reason == Reason::iterating) attempt.method = Method::radi;
  return outcome;
}

ClosedLoopVerdict judge_loop_of(Run& run, const Iterate& x) {
  if (!run.settings.stabilize) return {{Reason::converged_tolerance}};
  const Witness witness{x.X.factors.L, diagonal(x.X.factors.d)};
  return judge_feedback(run, x.Kt, x.X.stored ? &witness : nullptr);
}

/// The last steps for a solution with a stable closed loop.
Outcome complete(Run& run, Method method, Iterate& x, Outcome accuracy) {
  if (run.settings.stabilize) {
    if (std::optional<Outcome> failure = find_unseen_slow_mode(run, x.Kt)) return *failure;
    if (Outcome meaning = judge_meaning(run, x.Kt, x.X.is_semidefinite()); !meaning.converged())
      return meaning;
  }
  const std::optional<Outcome> sharpened = sharpen(run, method, x);
  if (!sharpened) return accuracy;
  if (!sharpened->converged()) return *sharpened;
  const Outcome loop = judge_loop_of(run, x).outcome;
  return loop.converged() ? *sharpened : loop;
}

bool has_failed(const Outcome& outcome) { return static_cast<int>(outcome.reason) < 0; }

}  // namespace

Outcome make_attempt(Run& run, Attempt attempt, Iterate& x) {
  if (attempt.from_zero) x = zero_iterate(run.equation, x.X.stored);
  Outcome outcome = prepare(run, attempt, x);
  bool looked_closer = false;
  for (int repairs = 0; !has_failed(outcome); ++repairs) {
    outcome = iterate(run, attempt, x);
    if (!outcome.converged()) return outcome;
    if (attempt.method == Method::projection) attempt.method = Method::radi;  // for all that follows
    Outcome accuracy = finish_iterate(run, x);
    if (!accuracy.converged()) return accuracy;
    const ClosedLoopVerdict verdict = judge_loop_of(run, x);
    if (verdict.outcome.converged()) return complete(run, attempt.method, x, std::move(accuracy));
    if (!verdict.modes || repairs == most_repairs) return verdict.outcome;

    if (!verdict.modes->on_axis) {
      if (const std::optional<Outcome> failure = move_modes(run, *verdict.modes, x)) return *failure;
      outcome = stabilize(run, x, AxisModes::leave);
    } else if (!std::exchange(looked_closer, true)) {
      // C may see the mode so faintly that its share of the residual is below the tolerance.
      outcome = radi(run, x, 1e-18 * run.scale());
      if (!outcome.converged()) return verdict.outcome;
    } else {
      return verdict.outcome;
    }
  }
  return outcome;
}

void vet_start(Run& run, Iterate& x) {
  // From a stable start, an iteration would let an undamped mode that C does not see creep back toward the
  // axis and call the result stable. So a start is dropped unless X = 0 can be made stable as well.
  if (!x.is_bare_feedback && x.X.trace_BXB == 0) return;
  // A zero constant term leaves only the unstable modes to move, and no scale for a start's residual.
  bool is_usable = run.constant_norm() > 0;
  if (is_usable && run.settings.stabilize && !is_tiny(run.equation)) {
    const std::vector<Complex> moved = run.record.stability.moved;
    Iterate scratch = zero_iterate(run.equation, false);
    Attempt trial{Method::newton, true, AxisModes::leave};
    is_usable = !prepare(run, trial, scratch).is_final() && trial.method == Method::newton;
    run.record.stability.moved = moved;
  }
  if (is_usable) return;
  run.add_note(
      "the given start was not used, since the constant term is zero or hardly sees a mode that is not "
      "stable");
  x = zero_iterate(run.equation, x.X.stored);
  run.rescale(x.Kt);
}

Iterate iterate_from(const Run& run, Tall L, const Small& D) {
  Iterate x = zero_iterate(run.equation, true);
  if (agreed(run.comm(), D.isDiagonal(0))) {
    x.X.factors = {std::move(L), D.diagonal()};
  } else {
    x.X.factors = compress(L, D);
  }
  const TrueResidual residual(run.equation, x.X.factors.L, diagonal(x.X.factors.d));
  x.Kt = residual.Kt();
  x.residual = residual.factors(0.1 * run.tolerance());
  x.X.trace_BXB = residual.trace_BXB();
  if (run.settings.feedback_only) {
    x.X.has_negative_term = !x.X.factors.is_semidefinite();
    x.X.factors = LDLT::zero(run.equation.rows());
    x.X.stored = false;
  }
  return x;
}

}  // namespace ldlcare
