#pragma once

// What a failure may say about the equation. All calls are collective.

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// Weighs the failures of the attempts of one solve, and gives the verdict if all of them fail.
class Verdict {
 public:
  explicit Verdict(Run& run) : run_(run) {}

  /// Takes in a failure, and returns it without its claim that there is no solution if a theorem refutes
  /// that.
  Outcome weigh(Outcome failure);
  /// The best-founded of the failures, after a last search for their cause.
  Outcome conclude();

 private:
  /// A stable pencil is stabilizable, and with R > 0 and a semidefinite constant term it has a solution.
  bool pencil_is_stable();
  bool solution_exists();
  /// With such weights, an eigenvalue of the Hamiltonian on the axis is one of the pencil.
  [[nodiscard]] bool has_definite_weights() const;
  [[nodiscard]] bool pencil_is_clear_of_axis() const;
  /// Why a suspicion cannot be true; empty if it can.
  std::string refutation(Reason suspicion);
  Outcome find_cause();

  Run& run_;
  Outcome latest_;
  std::optional<Outcome> claim_;  ///< that there is no solution
  std::optional<bool> pencil_is_stable_;
};

}  // namespace ldlcare
