#pragma once

#include <optional>

#include "ldlcare/problem.hpp"
#include "linalg/small.hpp"

namespace ldlcare {

enum class Task { solve, reduce, design, analyze };

/// The equation as the user posed it, in whose terms they are told about the one that was solved.
struct Terms {
  Form form = Form::general;
  double gamma = 0;
  bool dual = false;
  Index disturbances = 0;  ///< the leading inputs of hinf
  /// In discrete time, the sign of the Cayley transform z = sign · (2 + λ) / (2 − λ).
  std::optional<double> cayley_sign{};
  Task task = Task::solve;
  bool discrete = false;  ///< without a transform: the eigenvalues are the user's already
  double horizon = 0;
  double hold = 0;

  [[nodiscard]] bool is_discrete() const { return discrete || cayley_sign.has_value(); }
  /// The user's eigenvalue for an internal one.
  [[nodiscard]] Complex eigenvalue(Complex internal) const {
    return cayley_sign ? *cayley_sign * (2.0 + internal) / (2.0 - internal) : internal;
  }
};

}  // namespace ldlcare
