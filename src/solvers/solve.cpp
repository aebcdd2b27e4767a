#include "solvers/solve.hpp"

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"
#include "solvers/checks/certify.hpp"
#include "solvers/dense/reduction.hpp"
#include "solvers/dense_sizes.hpp"
#include "solvers/low_rank.hpp"

namespace ldlcare {
namespace {

void refuse_dense_beyond_limit(const Run& run) {
  const Settings& settings = run.settings;
  const Index n = run.equation.rows().global;
  const bool is_dense = settings.method == Method::schur || settings.method == Method::sign;
  if (n > dense_size_limit && (is_dense || settings.newton.inner == InnerSolver::sign))
    throw InputError((is_dense ? "-care_type " + to_string(settings.method) : "-care_newton_inner sign") +
                     " is a dense method for n <= " + std::to_string(dense_size_limit) + ", but A has n = " +
                     std::to_string(n) + "; leave the option out to use a low-rank method");
}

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

Outcome by_low_rank_method(Run& run, Method method, Factors& result, const SnapshotSink& sink) {
  Iterate x = first_iterate(run, std::exchange(result, {}));
  run.rescale(x.Kt);
  const auto has_factors = [&] { return x.X.stored && !x.is_bare_feedback; };
  run.snapshot = [&] {
    // The closed-loop check takes snapshots too, after the true residual has been recorded.
    const Residuals recorded = run.record.residuals;
    record_unchecked(run, x);
    sink(has_factors() ? &x.X.factors.L : nullptr, diagonal(x.X.factors.d), x.Kt);
    run.record.residuals = recorded;
  };
  Outcome outcome;
  try {
    outcome = solve_low_rank(run, method, x);
  } catch (const Interrupted&) {
    outcome = {Reason::diverged_interrupted,
               "the solve was stopped on request; restart from its last iterate"};
  }
  run.snapshot = nullptr;
  if (!outcome.converged()) record_unchecked(run, x);
  run.record.trace_BXB = x.X.trace_BXB;
  if (has_factors()) result = {std::move(x.X.factors.L), diagonal(x.X.factors.d)};
  result.Kt = std::move(x.Kt);
  return outcome;
}

std::vector<Method> methods_in_turn(const Run& run) {
  if (run.settings.method == Method::newton && schur_rescues_newton(run.equation))
    return {Method::newton, Method::schur};
  if (run.settings.method != Method::automatic) return {run.settings.method};
  if (prefers_dense(run.equation)) return {Method::schur, Method::sign, Method::radi};
  if (run.equation.rows().global <= dense_size_limit) return {Method::radi, Method::schur, Method::sign};
  return {Method::radi};
}

/// Where all eigenvalues of the Hamiltonian can be had, they name the cause of a failure best.
Outcome explained(Run& run, Outcome failure) {
  const bool is_plain = failure.is_final() || failure.reason == Reason::diverged_iterations;
  if (is_plain) return failure;
  if (run.equation.rows().global <= dense_check_limit) {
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
  refuse_dense_beyond_limit(run);
  run.open_loop.finish_equation();
  Factors result;
  Outcome outcome;
  for (const Method method : methods_in_turn(run)) {
    if (outcome.reason != Reason::iterating)
      run.add_note(to_string(method) + " took over after a failure: " + outcome.message);
    if (method == Method::schur || method == Method::sign) {
      outcome = by_dense_method(run, method, result);
    } else {
      result = std::exchange(start, {});
      outcome = by_low_rank_method(run, method, result, sink);
    }
    const bool hit_users_limit = outcome.reason == Reason::diverged_iterations && run.settings.max_steps > 0;
    if (outcome.converged() || outcome.is_final() || hit_users_limit) break;
  }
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
