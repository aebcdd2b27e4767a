#include "solvers/solve.hpp"

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"
#include "solvers/checks/certify.hpp"
#include "solvers/checks/frequency_test.hpp"
#include "solvers/dense/reduction.hpp"
#include "solvers/low_rank.hpp"

namespace ldlcare {
namespace {

void note_unstable_start(Run& run, const Reduction& reduction) {
  if (!run.equation.K0t) return;
  const DenseEquation& small = reduction.equation;
  const Small K0 = Small(reduction.right_inverse * replicate(*run.equation.K0t)).transpose();
  const double abscissa =
      agreed(run.comm(), eigenpairs(small.A - small.B * K0, small.E).values.real().maxCoeff());
  run.add_note(abscissa < 0 ? "the dense methods do not need the initial feedback"
                            : "the initial feedback does not stabilize (real part " + text(abscissa) +
                                  "), but the dense methods do not need it");
}

Outcome by_dense_method(Run& run, Method method, Factors& result) {
  const Event event("CAREDense");
  run.begin_method(to_string(method));
  const Reduction reduction = reduce(run.equation);
  note_unstable_start(run, reduction);
  const double start = run.seconds();
  DenseSolution dense;
  Outcome outcome = on_first_rank(run.comm(), [&] {
    dense = solve_dense(reduction.equation, method, run.settings.tolerance, run.most_steps(50));
    return dense.outcome;
  });
  broadcast(run.comm(), dense.X);
  broadcast(run.comm(), dense.history);
  for (Step step : dense.history) {
    step.seconds += start;
    run.log_step(step);
  }
  if (dense.X.rows() != reduction.left.cols()) return outcome;

  // X itself is the middle factor: any other factorization would add its own rounding.
  result = {distribute(run.equation.rows(), reduction.left), dense.X};
  const TrueResidual residual(run.equation, *result.L, result.D);
  result.Kt = residual.Kt();
  run.rescale(residual.Kt());
  run.record.trace_BXB = residual.trace_BXB();
  Outcome accuracy = judge_residual(run, residual, residual.exact_norm());
  if (!outcome.converged()) return outcome;
  record_eigenvalues(run, agreed(run.comm(), dense.abscissa));
  return accuracy;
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

Outcome by_low_rank_method(Run& run, const Attempt& attempt, bool is_first, Iterate& x,
                           const SnapshotSink& sink) {
  run.rescale(x.Kt);
  run.snapshot = [&] {
    // The closed-loop check takes snapshots too, after the true residual has been recorded.
    const Residuals recorded = run.record.residuals;
    record_unchecked(run, x);
    sink(has_factors(x) ? &x.X.factors.L : nullptr, diagonal(x.X.factors.d), x.Kt);
    run.record.residuals = recorded;
  };
  Outcome outcome;
  try {
    if (is_first) vet_start(run, x);
    outcome = make_attempt(run, attempt, x);
    if (!outcome.converged() && !outcome.is_final()) outcome = test_frequencies(run).value_or(outcome);
  } catch (const Interrupted&) {
    outcome = {Reason::diverged_interrupted,
               "the solve was stopped on request; restart from its last iterate"};
  }
  run.snapshot = nullptr;
  if (!outcome.converged()) record_unchecked(run, x);
  run.record.trace_BXB = x.X.trace_BXB;
  return outcome;
}

Factors factors_of(Iterate x) {
  if (!has_factors(x)) return {.Kt = std::move(x.Kt)};
  return {std::move(x.X.factors.L), diagonal(x.X.factors.d), std::move(x.Kt)};
}

/// Where all eigenvalues of the Hamiltonian can be had, they name the cause of a failure best.
Outcome explained(Run& run, Outcome failure) {
  const bool is_plain = failure.is_final() || failure.reason == Reason::diverged_iterations;
  if (is_plain) return failure;
  if (is_tiny(run.equation)) {
    const Reduction reduction = reduce(run.equation);
    Outcome cause = on_first_rank(run.comm(), [&] { return diagnose_dense(reduction.equation); });
    if (cause.is_final()) return cause;
  }
  if (failure.message.find("; ") == std::string::npos)
    failure.message +=
        "; the equation may have no stabilizing solution: check the weights (or raise gamma) and the "
        "scaling of the states, or try another -care_type";
  return failure;
}

void finish(Run& run, const Outcome& outcome) {
  run.record.reason = outcome.reason;
  run.record.message = outcome.message;
  run.record.work = run.open_loop.finish_equation();
  if (outcome.converged()) return;
  run.record.stability.evidence = Evidence::unchecked;
  run.record.stability.detail.clear();
}

}  // namespace

Factors solve_equation(Run& run, Factors start, const SnapshotSink& sink) {
  const Plan plan = make_plan(run);
  run.record.plan = describe(plan);
  run.open_loop.finish_equation();
  Factors result;
  std::optional<Iterate> x;  // the low-rank attempts hand it on
  Outcome outcome;
  const Attempt* last = nullptr;
  for (const Attempt& attempt : plan.attempts) {
    if (last != nullptr) {
      if (!follows(run, *last, outcome, attempt, x ? &*x : nullptr)) continue;
      run.add_note(describe(attempt) + " took over after a failure: " + outcome.message);
    }
    last = &attempt;
    if (attempt.is_dense()) {
      if (x) result = factors_of(*std::exchange(x, std::nullopt));
      outcome = by_dense_method(run, attempt.method, result);
    } else {
      const bool is_first = !x;
      if (is_first) x = first_iterate(run, std::exchange(start, {}));
      outcome = by_low_rank_method(run, attempt, is_first, *x, sink);
    }
    if (outcome.converged()) break;
  }
  if (x) result = factors_of(std::move(*x));
  finish(run, outcome.converged() ? outcome : explained(run, outcome));
  if (run.settings.feedback_only) result.L.reset();
  return result;
}

void verify_factors(Run& run, const Factors& factors) {
  const TrueResidual residual(run.equation, *factors.L, factors.D);
  run.rescale(residual.Kt());
  run.record.trace_BXB = residual.trace_BXB();
  Outcome outcome = judge_residual(run, residual, residual.exact_norm());
  if (!outcome.converged())
    outcome.message = "X does not solve this equation (res1 = " + text(run.record.residuals.res1, 2) +
                      "); check that -equation, -gamma, -dual and -care_tol are those of the solve";
  if (outcome.converged() && factors.Kt) {
    const Tall difference(run.equation.rows(), Small(factors.Kt->local() - residual.Kt().local()));
    const double error = agreed(run.comm(), column_norms(difference).norm());
    const double size = agreed(run.comm(), column_norms(residual.Kt()).norm());
    if (!(error <= 1e-8 * size))
      outcome = {Reason::diverged_breakdown,
                 "K is not the feedback of X: it is off by " + text(error / size, 2)};
  }
  if (outcome.converged() && run.settings.stabilize)
    if (const Outcome loop = judge_feedback(run, residual.Kt()).outcome; !loop.converged()) outcome = loop;
  finish(run, outcome);
}

}  // namespace ldlcare
