#pragma once

#include <optional>
#include <vector>

#include "ldlcare/settings.hpp"

namespace ldlcare {

/// What to do about eigenvalues on the imaginary axis. Moving one that C does not see would let Newton's
/// method creep back toward the axis and end at a stable closed loop, although no solution has one.
enum class AxisModes { leave, move };

/// One way to a solution.
struct Attempt {
  Method method;
  /// Whether to drop the iterate that the given start or an earlier attempt left.
  bool from_zero = false;
  /// Whether to stabilize first. RADI finds the unstable modes that C sees by itself.
  std::optional<AxisModes> stabilization{};
  bool exact = false;  ///< Newton without inexact solves
  /// Whether it gives way once the attempts so far have taken the work of a dense solve.
  bool is_budgeted = false;
  /// Whether it runs only to test another method's suspicion that there is no solution.
  bool is_second_opinion = false;

  [[nodiscard]] bool is_dense() const { return method == Method::schur || method == Method::sign; }
};

/// Why a plan begins as it does.
enum class Rationale {
  asked_for,
  small,
  wide,
  narrow,
  structure,
  damped_mesh,
  // Against a projection:
  no_energy,
  limited_memory,
  given_start,
  iterative_solves,
  wide_for_projection,
  undamped_state,
  beyond_basis,
};

/// The attempts in turn. Each after the first runs only if those before it failed.
struct Plan {
  Rationale rationale;
  std::vector<Attempt> attempts;
};

}  // namespace ldlcare
