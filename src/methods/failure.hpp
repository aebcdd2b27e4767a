#pragma once

#include <complex>
#include <limits>
#include <string>

#include "ldlcare/problem.hpp"
#include "ldlcare/solution.hpp"

namespace ldlcare {

/// How a method ended, with a message that says why and, for a failure, what to try.
struct Outcome {
  Reason reason = Reason::iterating;
  std::string message{};
  /// The eigenvalue that a failure names; NaN if none.
  std::complex<double> culprit{std::numeric_limits<double>::quiet_NaN(), 0};
  /// Whether its claim that there is no solution rests on a sign that is beyond doubt. Others rest on
  /// something being zero up to rounding.
  bool is_proof = false;

  [[nodiscard]] bool converged() const { return static_cast<int>(reason) > 0; }
  /// Whether it claims that there is no solution, or the user has stopped the solve.
  [[nodiscard]] bool is_final() const;
  /// Whether it makes that claim without proof, so that another method may yet find a solution.
  [[nodiscard]] bool is_suspicion() const;
};

/// B cannot reach this unstable eigenvalue.
Outcome unreachable(std::complex<double> eigenvalue);

/// The Hamiltonian has eigenvalues on the imaginary axis, as seen at `frequency`. For br and hinf that
/// means that γ is too small, for pr that the system is not passive.
Outcome on_imaginary_axis(Form form, double gamma, double frequency);

/// The messages above speak of a regulator. This rewords them for a filter or a Lyapunov equation.
Outcome in_users_terms(Outcome outcome, Form form, bool dual);

}  // namespace ldlcare
