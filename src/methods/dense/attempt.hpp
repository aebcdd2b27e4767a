#pragma once

#include <chrono>
#include <optional>

#include "methods/dense/newton_steps.hpp"

namespace ldlcare::dense {

/// Takes first approximations of X through refinement and the closed-loop check, and keeps the last result.
class Attempts {
 public:
  Attempts(double tolerance, int max_steps) : tolerance_(tolerance), max_steps_(max_steps) {}

  /// Whether this start leads to the stabilizing solution.
  bool succeeds(const Balanced& equation, const std::optional<Small>& start);
  [[nodiscard]] const DenseSolution& result() const { return result_; }

 private:
  [[nodiscard]] Outcome judge(const Balanced& equation, const Refined& refined) const;

  double tolerance_;
  int max_steps_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  DenseSolution result_{{Reason::diverged_breakdown,
                         "the eigenvalues of the Hamiltonian could not be split at the imaginary axis; the "
                         "equation is at or near one without a stabilizing solution"}};
};

/// A closed-loop eigenvalue could not be shown stable.
Outcome too_near_axis(Complex eigenvalue);

/// Reason::converged_tolerance if the loop is stable by more than the errors of its eigenvalues.
Outcome check_loop(const Balanced& equation, const Small& Kt, const SchurForm& loop);

/// The closed-loop eigenvalue, if any, at whose frequency the Hamiltonian may have one on the axis: there the
/// errors of the data take the whole margin, or the residual takes `residual_limit` of it.
std::optional<Complex> critical_eigenvalue(const Balanced& equation, const Approximation& iterate,
                                           const SchurForm& loop, double residual_limit);

}  // namespace ldlcare::dense
