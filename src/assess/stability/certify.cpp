#include "assess/stability/certify.hpp"

#include "assess/solvability/frequency_test.hpp"
#include "driver/plan.hpp"
#include "driver/stabilize.hpp"
#include "methods/dense/finite_part.hpp"
#include "methods/newton/methods.hpp"
#include "methods/truncation.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

constexpr int most_polishing_rounds = 6;

/// An estimated norm near this one is confirmed.
double firm_tolerance(const Run& run) { return run.tolerates_rounding ? 0 : run.tolerance(); }

/// Whether a residual of this norm stays as it is, should rounding explain it.
bool spares_polishing(const Run& run, double norm) {
  // Newton's method would need a complex shift for every mode of a structure that rings.
  return run.equation.pencil->second_order() || (run.tolerates_rounding && norm <= 10 * run.tolerance());
}

/// Gives the iterate the feedback of its factors, and returns their quick ‖Ric(X)‖₂.
double adopt_true_residual(Run& run, const TrueResidual& residual, Iterate& x) {
  x.Kt = residual.Kt();
  x.X.trace_BXB = residual.trace_BXB();
  run.rescale(x.Kt);
  return residual.quick_norm(firm_tolerance(run));
}

Outcome judge_quick_norm(Run& run, const TrueResidual& residual, double norm) {
  return judge_residual(run, residual, residual.confirmed_norm(norm, firm_tolerance(run)));
}

Outcome judge_own_residual(Run& run, const Iterate& x) {
  const double res1 = norm2(x.residual) / run.scale();
  run.record.residuals = {.res1 = res1};
  double peak = 0;
  for (const Step& step : run.record.history) peak = std::max(peak, step.residual);
  if (epsilon * peak > run.settings.tolerance)
    run.add_note("the residual peaked at " + text(peak, 2) +
                 " on the way, so the true res1 is likely above " + text(epsilon * peak, 2));
  return {Reason::converged_tolerance,
          "the iteration's own res1 = " + text(res1, 2) + " meets the tolerance"};
}

}  // namespace

Outcome judge_by_eigenvalues(Run& run, const Tall& Kt) {
  const double start = run.seconds();
  const FinitePart finite = finite_part(run.equation);
  const Small reduced_Kt = finite.right_inverse * replicate(Kt);
  double abscissa = 0;
  Outcome outcome = on_first_rank(run.comm(), [&] {
    const DenseVerdict verdict = judge_closed_loop(finite.equation, reduced_Kt);
    abscissa = verdict.abscissa;
    return verdict.outcome;
  });
  if (outcome.converged()) record_eigenvalues(run, agreed(run.comm(), abscissa));
  run.record.stability.seconds += run.seconds() - start;
  return outcome;
}

std::optional<Outcome> disprove_by_frequencies(Run& run) {
  std::optional<Outcome> proof = test_frequencies(run);
  if (proof) proof->is_proof = true;
  return proof;
}

Outcome on_first_rank(MPI_Comm comm, const std::function<Outcome()>& work) {
  Outcome outcome;
  share_errors(comm, [&] {
    if (rank_of(comm) == 0) outcome = work();
  });
  broadcast(comm, outcome.reason);
  broadcast(comm, outcome.message);
  broadcast(comm, outcome.culprit);
  broadcast(comm, outcome.is_proof);
  return outcome;
}

void record_eigenvalues(Run& run, double abscissa) {
  Stability& stability = run.record.stability;
  stability.evidence = Evidence::eigenvalues;
  stability.abscissa = abscissa;
  stability.detail = "the largest real part of all closed-loop eigenvalues is " + text(abscissa);
}

Outcome judge_residual(Run& run, const TrueResidual& residual, double norm) {
  const Residuals& scaled = run.record.residuals = residual.scaled(run, norm);
  const std::string res1 = "res1 = " + text(scaled.res1, 2);
  if (norm <= run.tolerance()) return {Reason::converged_tolerance, res1 + " meets the tolerance"};
  // res3 guards against factors whose terms are large only because they cancel, and res2 against a K
  // that is all rounding.
  const double level = residual.rounding_level(run.open_loop.magnitudes());
  if (norm <= 30 * level && scaled.res3 <= 1e-13 && std::min(scaled.res1, scaled.res2) <= 1e-6) {
    if (scaled.res1 > 1e-6)
      run.add_note(
          "the terms of the equation dwarf its constant term, so the residual says little about the small "
          "parts of X; scale the states, or check the closed loop on your own model");
    return {Reason::converged_rounding_level,
            res1 + " is above the tolerance, but at the level to which the equation's terms are rounded"};
  }
  return {Reason::diverged_stagnation, "the true residual stays at " + res1 + ", above the rounding level " +
                                           text(level / run.scale(), 2)};
}

Outcome judge_iterate(Run& run, Iterate& x) {
  if (!x.X.stored) {
    if (norm2(x.residual) <= run.tolerance()) return judge_own_residual(run, x);
    return {Reason::diverged_stagnation, "the iteration's own residual misses the tolerance"};
  }
  const TrueResidual residual(run.equation, x.X.factors.L, diagonal(x.X.factors.d));
  return judge_quick_norm(run, residual, adopt_true_residual(run, residual, x));
}

Outcome polish(Run& run, Iterate& x) {
  if (!x.X.stored) return judge_own_residual(run, x);
  Settings::Newton options = run.settings.newton;
  options.warm_start = true;
  tidy(run, x);
  double previous = std::numeric_limits<double>::infinity();
  for (int round = 0;; ++round) {
    run.equation.pencil->restore_algebraic_rows(x.X.factors.L);
    const TrueResidual residual(run.equation, x.X.factors.L, diagonal(x.X.factors.d));
    const double norm = adopt_true_residual(run, residual, x);
    if (norm <= run.tolerance() || !(norm < previous / 2) || round == most_polishing_rounds)
      return judge_quick_norm(run, residual, norm);
    if (spares_polishing(run, norm))
      if (Outcome outcome = judge_quick_norm(run, residual, norm); outcome.converged()) return outcome;
    previous = norm;
    run.poll();

    // Much of a true residual is rounding, which no iteration can remove, so the aim is modest.
    const double target = std::max(run.tolerance() / 2, 1e-3 * norm);
    x.residual = residual.factors(target / 4);
    if (Outcome outcome = newton(run, x, target, options); !outcome.converged()) return outcome;
  }
}

ClosedLoopVerdict judge_feedback(Run& run, const Tall& Kt, const Witness* witness) {
  if (suits_dense_steps(run.equation)) {
    const Outcome outcome = judge_by_eigenvalues(run, Kt);
    if (outcome.reason != Reason::diverged_not_stabilizing) return {outcome};
    return {outcome, examine_closed_loop(run, Kt).modes};
  }
  Finding finding = examine_closed_loop(run, Kt, witness);
  if (finding.modes) {
    const Complex eigenvalue = finding.modes->eigenvalues.front();
    if (finding.modes->unreachable) return {unreachable(*finding.modes->unreachable)};
    // The closed-loop eigenvalues of any solution are eigenvalues of the Hamiltonian.
    if (finding.modes->on_axis)
      return {on_imaginary_axis(run.equation.form, run.equation.gamma, std::abs(eigenvalue.imag())),
              std::move(finding.modes)};
    return {{Reason::diverged_not_stabilizing,
             "X solves the equation, but its closed loop has the eigenvalue " + text(eigenvalue), eigenvalue},
            std::move(finding.modes)};
  }
  if (!finding.stable || finding.stable->evidence == Evidence::estimate)
    if (fits_dense(run.equation)) return {judge_by_eigenvalues(run, Kt)};
  if (!finding.stable) return {stability_unknown()};
  Stability& stability = run.record.stability;
  stability.evidence = finding.stable->evidence;
  stability.abscissa = finding.stable->abscissa;
  stability.detail = finding.stable->detail;
  return {{Reason::converged_tolerance}};
}

}  // namespace ldlcare
