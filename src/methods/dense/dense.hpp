#pragma once

// The dense methods, for small n. Nothing here communicates: the caller runs them on one rank and broadcasts.

#include <vector>

#include "ldlcare/settings.hpp"
#include "linalg/small.hpp"
#include "methods/failure.hpp"

namespace ldlcare {

/// The dense methods refuse a larger n.
inline constexpr Index dense_size_limit = 2000;

/// The general equation with an invertible E.
struct DenseEquation {
  Small A;
  Small E;
  Small B;
  Small Ct;
  Small S;
  Small Q;
  Small R;
  Form form = Form::general;  ///< for the wording of failures, like gamma
  double gamma = 0;
  Vector user_scales{};  ///< as in Equation; empty for ones
};

struct DenseSolution {
  Outcome outcome{};
  Small X{};  ///< empty if the method failed before it had an iterate
  /// The largest real part of the closed-loop eigenvalues.
  double abscissa = std::numeric_limits<double>::quiet_NaN();
  std::vector<Step> history{};
  /// The last Newton correction relative to EᵀXE or to K, whichever is larger, in the user's units.
  double error = std::numeric_limits<double>::quiet_NaN();
};

/// Method::schur or Method::sign, then Newton refinement of at most `max_steps` steps and the closed-loop
/// check.
DenseSolution solve_dense(const DenseEquation& equation, Method method, double tolerance, int max_steps);

/// Judges a solution from any method, or only its feedback Kt = (EᵀXB + S) R⁻¹: `converged_tolerance` if
/// the closed loop is stable by more than the error of its eigenvalues, else why not.
struct DenseVerdict {
  Outcome outcome{};
  double abscissa = 0;
};
DenseVerdict judge_closed_loop(const DenseEquation& equation, const Small& Kt);

/// A final Outcome if the equation demonstrably has no stabilizing solution, else Reason::iterating.
Outcome diagnose_dense(const DenseEquation& equation);

/// Whether no error in the data could put an eigenvalue of (A − BR⁻¹Sᵀ, E) on the imaginary axis.
bool is_clear_of_axis(const DenseEquation& equation);

}  // namespace ldlcare
