#pragma once

#include <string>

#include "ldlcare/problem.hpp"
#include "ldlcare/solution.hpp"

namespace ldlcare {

/// How a method ended, with a message that says why and, for a failure, what to try.
struct Outcome {
  Reason reason = Reason::iterating;
  std::string message{};

  [[nodiscard]] bool converged() const { return static_cast<int>(reason) > 0; }
  /// Whether it shows that there is no stabilizing solution, so that no other method need try.
  [[nodiscard]] bool is_final() const;
};

/// B cannot reach this unstable eigenvalue.
Outcome unreachable(std::complex<double> eigenvalue);

/// The Hamiltonian has eigenvalues on the imaginary axis, as seen at `frequency`. For br and hinf that
/// means that γ is too small, for pr that the system is not passive.
Outcome on_imaginary_axis(Form form, double gamma, double frequency);

}  // namespace ldlcare
