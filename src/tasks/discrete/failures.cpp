#include "tasks/discrete/failures.hpp"

#include "linalg/convert.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

constexpr const char* of_twin = "in the continuous-time equation with the same X, ";

bool is_known(Complex eigenvalue) { return std::isfinite(std::abs(eigenvalue)); }

Outcome discrete_failure(const Twin& twin, const Solution& solution) {
  const Complex eigenvalue = twin.to_discrete(solution.stability.culprit);
  if (solution.reason == Reason::diverged_unstabilizable) return beyond_inputs(twin.equation, eigenvalue);
  const bool was_cut_short =
      solution.reason == Reason::diverged_interrupted || solution.reason == Reason::diverged_iterations;
  if (twin.drowns_R && !was_cut_short) return drowned_weight(twin.equation);
  if (solution.reason == Reason::diverged_imaginary_axis) return on_unit_circle(twin.equation, eigenvalue);
  if (!is_known(eigenvalue)) {
    const bool is_neutral = solution.reason == Reason::diverged_interrupted ||
                            solution.reason == Reason::diverged_not_passive ||
                            solution.reason == Reason::diverged_gamma_too_small;
    return {solution.reason, (is_neutral ? "" : of_twin) + solution.message};
  }
  if (solution.reason != Reason::diverged_not_stabilizing) return on_unit_circle(twin.equation, eigenvalue);
  return {
      solution.reason,
      "the closed-loop eigenvalue " + text(eigenvalue) +
          " is not inside the unit circle by more than rounding; check that B reaches and C sees this mode",
      eigenvalue};
}

}  // namespace

Outcome beyond_inputs(const GeneralForm& equation, Complex eigenvalue) {
  const std::string mode = (is_known(eigenvalue) ? "the eigenvalue " + text(eigenvalue) : "an eigenvalue") +
                           " of (A, E), which is not inside the unit circle";
  std::string message =
      "B cannot reach " + mode + ", so no feedback can move it; add an input that acts on it";
  if (equation.dual) message = "C does not see " + mode + "; add a sensor that sees it";
  if (equation.disturbances == equation.B.cols())
    message = "the equation " + to_string(equation.form) + " needs a stable system, but there is " + mode +
              "; stabilize it first";
  return {Reason::diverged_unstabilizable, message + ", or remove this mode from the model", eigenvalue};
}

Outcome on_unit_circle(const GeneralForm& equation, Complex eigenvalue) {
  const std::string cause =
      "the symplectic pencil has eigenvalues on the unit circle" +
      (is_known(eigenvalue) ? ", as seen at the angle " + text(std::abs(std::arg(eigenvalue))) : "");
  Outcome outcome{
      Reason::diverged_imaginary_axis,
      cause +
          ", so there is no stabilizing solution; let Q and C see every undamped mode, let R weight "
          "every input or, if Q or R has a negative part, lessen its effect"};
  if (equation.disturbances > 0) outcome = beyond_reach_of_form(equation, cause);
  outcome.culprit = eigenvalue;
  return outcome;
}

Outcome drowned_weight(const GeneralForm& equation) {
  return {Reason::diverged_breakdown,
          equation.dual
              ? "R is lost in the rounding of R + CXC', as some sensors repeat others with next to no "
                "noise; raise R, or leave those sensors out"
              : "R is lost in the rounding of R + B'XB, as some inputs repeat others at next to no "
                "cost; raise R, or leave those inputs out"};
}

Solution in_discrete_terms(const Twin& twin, Solution solution) {
  solution.discrete = true;
  if (solution.K != nullptr)
    solution.K = transposed_mat(twin.to_discrete(transpose_to_tall(twin.equation.rows(), solution.K)));
  for (std::string& note : solution.notes)
    if (note.find("eigenvalue") != std::string::npos || note.find("real part") != std::string::npos ||
        note.find("axis") != std::string::npos)
      note.insert(0, of_twin);
  Stability& stability = solution.stability;
  for (Complex& eigenvalue : stability.moved) eigenvalue = twin.to_discrete(eigenvalue);
  stability.abscissa = std::numeric_limits<double>::quiet_NaN();
  if (stability.evidence == Evidence::eigenvalues)
    stability.detail = "all closed-loop eigenvalues lie inside the unit circle";
  else if (stability.evidence != Evidence::unchecked)
    stability.detail =
        "the closed loop is inside the unit circle: after a Cayley transform, " + stability.detail;
  if (static_cast<int>(solution.reason) < 0) conclude(solution, discrete_failure(twin, solution));
  return solution;
}

}  // namespace ldlcare
