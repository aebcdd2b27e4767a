#include "driver/solve.hpp"

#include "assess/accuracy/error_estimate.hpp"
#include "assess/stability/certify.hpp"
#include "assess/stability/semidefiniteness.hpp"
#include "assess/stability/slow_modes.hpp"
#include "driver/low_rank.hpp"
#include "driver/verdict.hpp"
#include "methods/adi/work_model.hpp"
#include "methods/dense/finite_part.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

Outcome stopped_on_request() {
  return {Reason::diverged_interrupted, "the solve was stopped on request; restart from its last iterate"};
}

void note_unstable_start(Run& run, const FinitePart& finite) {
  if (!run.equation.K0t) return;
  const DenseEquation& small = finite.equation;
  const Small K0 = Small(finite.right_inverse * replicate(*run.equation.K0t)).transpose();
  const double abscissa =
      agreed(run.comm(), eigenpairs(small.A - small.B * K0, small.E).values.real().maxCoeff());
  run.add_note(abscissa < 0 ? "the dense methods do not need the initial feedback"
                            : "the initial feedback does not stabilize (real part " + text(abscissa) +
                                  "), but the dense methods do not need it");
}

Outcome by_dense_method(Run& run, Method method, Factors& result) {
  const Event event("CAREDense");
  run.begin_method(to_string(method));
  const FinitePart finite = finite_part(run.equation);
  note_unstable_start(run, finite);
  const double start = run.seconds();
  DenseSolution dense;
  Outcome outcome = on_first_rank(run.comm(), [&] {
    dense = solve_dense(finite.equation, method, run.settings.tolerance, run.most_steps(50));
    return dense.outcome;
  });
  broadcast(run.comm(), dense.X);
  broadcast(run.comm(), dense.history);
  for (Step step : dense.history) {
    step.seconds += start;
    run.log_step(step);
  }
  if (dense.X.rows() != finite.left.cols()) return outcome;

  // X itself is the middle factor: any other factorization would add its own rounding.
  result = {distribute(run.equation.rows(), finite.left), dense.X};
  const TrueResidual residual(run.equation, *result.L, result.D);
  result.Kt = residual.Kt();
  run.rescale(residual.Kt());
  run.record.trace_BXB = residual.trace_BXB();
  Outcome accuracy = judge_residual(run, residual, residual.exact_norm());
  if (!outcome.converged()) return outcome;
  record_eigenvalues(run, agreed(run.comm(), dense.abscissa));
  if (!accuracy.converged()) return accuracy;
  run.record.error_estimate = std::max(agreed(run.comm(), dense.error), epsilon);
  const Outcome meaning = judge_meaning(run, *result.Kt, is_semidefinite(run.comm(), result.D));
  return meaning.converged() ? accuracy : meaning;
}

Iterate first_iterate(Run& run, Factors start) {
  if (start.L) return iterate_from(run, std::move(*start.L), start.D);
  Iterate x = zero_iterate(run.equation, !run.settings.feedback_only);
  if (!start.Kt) start.Kt = run.equation.K0t;
  if (start.Kt) {
    x.Kt = std::move(*start.Kt);
    x.is_bare_feedback = true;
    run.equation.pencil->project(x.Kt);
  }
  return x;
}

/// Records the figures of an iterate that has not been checked.
void record_unchecked(Run& run, const Iterate& x) {
  run.record.residuals = {};
  if (!x.is_bare_feedback) run.record.residuals.res1 = norm2(x.residual) / run.scale();
  run.record.trace_BXB = x.X.trace_BXB;
}

bool has_factors(const Iterate& x) { return x.X.stored && !x.is_bare_feedback; }

Factors factors_of(Iterate x) {
  if (!has_factors(x)) return {.Kt = std::move(x.Kt)};
  return {std::move(x.X.factors.L), diagonal(x.X.factors.d), std::move(x.Kt)};
}

/// Makes the attempts of one solve, and holds the latest result.
class Course {
 public:
  Course(Run& run, Factors start, const SnapshotSink& sink) : run_(run), start_(std::move(start)) {
    run.snapshot = [this, &sink] { take_snapshot(sink); };
  }
  Course(const Course&) = delete;
  Course& operator=(const Course&) = delete;
  ~Course() { run_.snapshot = nullptr; }

  Outcome follow(const Plan& plan) {
    Verdict verdict(run_);
    std::vector<Failure> failures;
    for (const Attempt& attempt : plan.attempts) {
      if (!failures.empty()) {
        if (!follows(run_, failures, attempt, x_ ? &*x_ : nullptr)) continue;
        run_.poll();
      }
      const bool had_budget = !failures.empty() && failures.back().attempt.is_budgeted;
      if (attempt.is_budgeted && !had_budget) run_.set_budget(dense_work(run_.equation.rows().global));
      if (!attempt.is_budgeted) run_.set_budget(std::numeric_limits<double>::infinity());
      Failure made{attempt, {}};
      try {
        made.outcome = attempt.is_dense() ? dense(attempt) : low_rank(attempt);
        if (!made.outcome.converged()) made.outcome = verdict.weigh(made.outcome);
      } catch (const OverBudget&) {
        made = {attempt, {Reason::diverged_iterations, "it used up the work of a dense solve"}, true};
      }
      if (!made.outcome.converged()) {
        failures.push_back(std::move(made));
        continue;
      }
      note_failures(failures);
      return made.outcome;
    }
    run_.set_budget(std::numeric_limits<double>::infinity());
    Outcome outcome = verdict.conclude();
    if (failures.size() > 1 && !outcome.is_final()) note_failures(failures);
    return outcome;
  }

  Factors take_result(bool is_checked) {
    if (!x_) return std::move(result_);
    if (!is_checked) record_unchecked(run_, *x_);
    run_.record.trace_BXB = x_->X.trace_BXB;
    return factors_of(*std::exchange(x_, std::nullopt));
  }

 private:
  Outcome dense(const Attempt& attempt) {
    result_ = take_result(false);
    return by_dense_method(run_, attempt.method, result_);
  }

  Outcome low_rank(const Attempt& attempt) {
    const bool is_first = !x_;
    if (is_first) x_ = first_iterate(run_, std::exchange(start_, {}));
    run_.rescale(x_->Kt);
    if (is_first) vet_start(run_, *x_);
    Outcome outcome = make_attempt(run_, attempt, *x_);
    // The frequencies to test come from the shifts of the other methods.
    if (outcome.converged() || outcome.is_proof || attempt.method == Method::projection) return outcome;
    return disprove_by_frequencies(run_).value_or(outcome);
  }

  void note_failures(const std::vector<Failure>& failures) {
    for (const Failure& failure : failures) {
      const std::string message =
          in_users_terms(failure.outcome, run_.equation.form, run_.equation.dual).message;
      run_.add_note(describe(failure.attempt) + " gave up: " + message.substr(0, message.find("; ")));
    }
  }

  void take_snapshot(const SnapshotSink& sink) {
    if (!x_) return;
    // The checks take snapshots too, after the true residual has been recorded.
    const Residuals recorded = run_.record.residuals;
    record_unchecked(run_, *x_);
    sink(has_factors(*x_) ? &x_->X.factors.L : nullptr, diagonal(x_->X.factors.d), x_->Kt);
    run_.record.residuals = recorded;
  }

  Run& run_;
  Factors start_;
  std::optional<Iterate> x_;  ///< the low-rank attempts hand it on
  Factors result_;            ///< of the attempts before x_
};

void finish(Run& run, const Outcome& outcome) {
  Solution& record = run.record;
  record.reason = outcome.reason;
  record.message = in_users_terms(outcome, run.equation.form, run.equation.dual).message;
  record.stability.culprit = outcome.culprit;
  record.work = run.open_loop.finish_equation();
  for (const std::string& note : run.open_loop.take_notes()) run.add_note(note);
  if (!outcome.converged()) {
    record.error_estimate = std::numeric_limits<double>::quiet_NaN();
    record.stability.evidence = Evidence::unchecked;
    record.stability.detail.clear();
  } else if (record.error_estimate > doubtful_error) {
    run.add_note(
        "warning: X and K may be off by a relative " + text(record.error_estimate, 2) +
        ", since the equation magnifies its residual; the usual causes are a loosened -care_tol, extreme "
        "weights, and a slow mode that B hardly reaches or C hardly sees");
  }
}

/// The projected residual does not see these rows, and they change neither K nor EᵀXE.
void note_wrong_algebraic_rows(Run& run, const Factors& factors) {
  if (!run.equation.pencil->is_descriptor()) return;
  const Tall given = *factors.L * diagonal(factors.D.diagonal().cwiseAbs().cwiseSqrt());
  Tall error = given;
  run.equation.pencil->restore_algebraic_rows(error);
  error.local() -= given.local();
  const double share = agreed(run.comm(), column_norms(error).norm() / column_norms(given).norm());
  if (share > doubtful_error)
    run.add_note("warning: the rows of L that belong to algebraic equations are off by a relative " +
                 text(share, 2) + "; K is right, but solve again if you need X itself");
}

/// The checks of given factors, in turn.
Outcome judge_factors(Run& run, const Factors& factors) {
  const TrueResidual residual(run.equation, *factors.L, factors.D);
  run.rescale(residual.Kt());
  run.record.trace_BXB = residual.trace_BXB();
  Outcome accuracy = judge_residual(run, residual, residual.exact_norm());
  if (!accuracy.converged())
    return {accuracy.reason, "X does not solve this equation (res1 = " + text(run.record.residuals.res1, 2) +
                                 "); check that the matrices, the weights, -equation, -gamma, -dual and "
                                 "-care_tol are those of the solve"};
  if (factors.Kt) {
    const Tall difference(run.equation.rows(), Small(factors.Kt->local() - residual.Kt().local()));
    const double error = agreed(run.comm(), column_norms(difference).norm());
    const double size = agreed(run.comm(), column_norms(residual.Kt()).norm());
    if (!(error <= 1e-8 * size))
      return {Reason::diverged_breakdown,
              "K is not the feedback of X: it is off by " + text(error / size, 2)};
  }
  if (run.settings.stabilize) {
    const Witness witness{*factors.L, factors.D};
    if (Outcome loop = judge_feedback(run, residual.Kt(), &witness).outcome; !loop.converged())
      return Verdict(run).weigh(std::move(loop));
    if (std::optional<Outcome> failure = find_unseen_slow_mode(run, residual.Kt()))
      return Verdict(run).weigh(std::move(*failure));
    if (Outcome meaning = judge_meaning(run, residual.Kt(), is_semidefinite(run.comm(), factors.D));
        !meaning.converged())
      return meaning;
  }
  note_wrong_algebraic_rows(run, factors);
  run.record.error_estimate =
      estimate_error(run, *factors.L, factors.D, residual.Kt(), LDLT::zero(run.equation.rows()));
  return accuracy;
}

}  // namespace

Factors solve_equation(Run& run, Factors start, const SnapshotSink& sink) {
  const Plan plan = make_plan(run);
  run.record.plan = describe(plan);
  run.open_loop.finish_equation();
  Course course(run, std::move(start), sink);
  Outcome outcome;
  try {
    outcome = course.follow(plan);
  } catch (const Interrupted&) {
    outcome = stopped_on_request();
  }
  run.set_budget(std::numeric_limits<double>::infinity());
  Factors result = course.take_result(outcome.converged());
  finish(run, outcome);
  if (run.settings.feedback_only) result.L.reset();
  return result;
}

void verify_factors(Run& run, const Factors& factors) {
  try {
    finish(run, judge_factors(run, factors));
  } catch (const Interrupted&) {
    finish(run, {Reason::diverged_interrupted, "the check was stopped on request"});
  }
}

}  // namespace ldlcare
