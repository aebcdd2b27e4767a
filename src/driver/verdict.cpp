#include "driver/verdict.hpp"

#include "assess/stability/certify.hpp"
#include "assess/stability/integrators.hpp"
#include "driver/plan.hpp"
#include "methods/dense/finite_part.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {

bool Verdict::pencil_is_stable() {
  if (!pencil_is_stable_) {
    const Finding finding = examine_closed_loop(run_, run_.equation.S * run_.equation.R_inverse);
    pencil_is_stable_ = finding.stable && finding.stable->evidence != Evidence::estimate;
  }
  return *pencil_is_stable_;
}

bool Verdict::has_definite_weights() const {
  return is_semidefinite(run_.comm(), run_.equation.R) &&
         zero_iterate(run_.equation, false).residual.is_semidefinite();
}

bool Verdict::solution_exists() { return has_definite_weights() && pencil_is_stable(); }

bool Verdict::pencil_is_clear_of_axis() const {
  return is_tiny(run_.equation) && agreed(run_.comm(), is_clear_of_axis(finite_part(run_.equation).equation));
}

std::string Verdict::refutation(Reason suspicion) {
  if (suspicion == Reason::diverged_unstabilizable ? pencil_is_stable() : solution_exists())
    return "the system is stable";
  if (suspicion == Reason::diverged_imaginary_axis && has_definite_weights() && pencil_is_clear_of_axis())
    return "the system has no undamped mode";
  return "";
}

Outcome Verdict::weigh(Outcome failure) {
  if (failure.is_suspicion())
    if (const std::string fact = refutation(failure.reason); !fact.empty())
      failure = {Reason::diverged_breakdown,
                 "rounding made a mode look undamped or out of reach, although " + fact};
  if (failure.is_final() && (!claim_ || !failure.is_suspicion())) claim_ = failure;
  return latest_ = std::move(failure);
}

Outcome Verdict::find_cause() {
  if (is_tiny(run_.equation)) {
    const FinitePart finite = finite_part(run_.equation);
    return on_first_rank(run_.comm(), [&] { return diagnose_dense(finite.equation); });
  }
  if (!run_.settings.stabilize || pencil_is_stable()) return {};
  if (const std::optional<Modes> integrators = find_integrators(run_))
    if (const auto eigenvalue = out_of_reach(run_, *integrators)) return unreachable(*eigenvalue);
  // B may reach each eigenvector of a multiple eigenvalue that a search finds, and yet not all of them.
  // Those that it misses are left once the others have been moved.
  Iterate scratch = zero_iterate(run_.equation, false);
  scratch.is_bare_feedback = true;
  const std::vector<Complex> moved = run_.record.stability.moved;
  Outcome cause = stabilize(run_, scratch, AxisModes::move);
  run_.record.stability.moved = moved;
  return cause;
}

Outcome Verdict::conclude() {
  Outcome failure = latest_;
  if (!claim_ && failure.reason != Reason::diverged_iterations) weigh(find_cause());
  if (claim_) return *claim_;
  if (failure.reason == Reason::diverged_iterations || failure.reason == Reason::diverged_out_of_reach)
    return failure;
  const std::size_t advice = failure.message.find("; ");
  if (run_.settings.stabilize && solution_exists()) {
    const bool blames_options = failure.message.find("-care_", advice) != std::string::npos;
    if (!blames_options) failure.message = failure.message.substr(0, advice) + "; try another -care_type";
    failure.message =
        "a solution exists, as the system is stable and the weights are definite, but it was "
        "not found: " +
        failure.message;
  } else {
    if (advice == std::string::npos)
      failure.message += "; check the weights (or raise gamma), or try another -care_type";
    failure.message = "no stabilizing solution was found, but there may be one: " + failure.message;
  }
  return failure;
}

}  // namespace ldlcare
