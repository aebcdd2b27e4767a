#include "assess/stability/semidefiniteness.hpp"

#include "driver/plan.hpp"
#include "linalg/dense/factorizations.hpp"
#include "linalg/dense/schur_form.hpp"
#include "methods/dense/finite_part.hpp"
#include "methods/dense/residual.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// The feedback without disturbances, u = −R₂₂⁻¹ (B₂ᵀXE + S₂ᵀ) x. The controls are the last inputs.
Tall control_feedback(const Equation& equation, const Tall& Kt) {
  const Small& R = equation.R;
  const Index controls = equation.form == Form::hinf ? R.rows() - equation.disturbances : 0;
  Small map = Small::Zero(R.rows(), R.cols());
  if (controls > 0)
    map.rightCols(controls) = R.rightCols(controls) * inverse(R.bottomRightCorner(controls, controls));
  return Kt * map;
}

Complex rightmost_eigenvalue(const Equation& equation, const Tall& Kt) {
  const FinitePart finite = finite_part(equation);
  const Small reduced_Kt = finite.right_inverse * replicate(Kt);
  Complex rightmost;
  share_errors(equation.comm(), [&] {
    if (rank_of(equation.comm()) != 0) return;
    const dense::Balanced balanced = dense::balance(finite.equation);
    const Small feedback = dense::scaled(balanced.right, reduced_Kt, balanced.input.cwiseInverse());
    const dense::SchurForm loop(dense::closed_loop(balanced, feedback), balanced.E);
    rightmost = loop.values()(loop.rightmost());
  });
  return agreed(equation.comm(), rightmost);
}

Outcome not_semidefinite(const Equation& equation, Complex eigenvalue) {
  const std::string unstable = "(A, E) has the unstable eigenvalue " + text(eigenvalue);
  Outcome outcome{.reason = Reason::diverged_gamma_too_small, .culprit = eigenvalue, .is_proof = true};
  if (equation.form == Form::hinf) {
    outcome.message = "gamma = " + text(equation.gamma, 8) +
                      " is too small: the stabilizing X is not positive semidefinite, so its " +
                      (equation.dual ? "filter" : "controller") + " leaves the unstable eigenvalue " +
                      text(eigenvalue) + "; raise gamma and, if no gamma will do, add " +
                      (equation.dual ? "a sensor that sees" : "a control input that acts on") + " this mode";
  } else if (equation.form == Form::br) {
    outcome.message = "every gamma is too small: " + unstable +
                      ", so the H-infinity norm is infinite; stabilize the system first";
  } else {
    outcome.reason = Reason::diverged_not_passive;
    outcome.message = "the system is not passive: " + unstable + "; check the sign of A";
  }
  return outcome;
}

}  // namespace

Outcome judge_meaning(Run& run, const Tall& Kt, bool X_is_semidefinite) {
  const Equation& equation = run.equation;
  Outcome answered{Reason::converged_tolerance};
  if (equation.form != Form::hinf && equation.form != Form::br && equation.form != Form::pr) return answered;
  // X solves a Lyapunov equation of the control loop, whose constant term is semidefinite if Q is.
  if (X_is_semidefinite && is_semidefinite(run.comm(), equation.Q)) return answered;

  const Tall controls = control_feedback(equation, Kt);
  if (!suits_dense_steps(equation)) {
    const Finding finding = examine_closed_loop(run, controls);
    if (finding.stable) return answered;
    if (finding.modes && !finding.modes->on_axis)
      return not_semidefinite(equation, finding.modes->eigenvalues.front());
    if (!fits_dense(equation)) return stability_unknown();
  }
  const Complex eigenvalue = rightmost_eigenvalue(equation, controls);
  if (std::isnan(eigenvalue.real())) return stability_unknown();
  return eigenvalue.real() < 0 ? answered : not_semidefinite(equation, eigenvalue);
}

}  // namespace ldlcare
