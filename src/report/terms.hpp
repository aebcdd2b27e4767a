#pragma once

#include <optional>

#include "ldlcare/problem.hpp"
#include "linalg/small.hpp"

namespace ldlcare {

/// The equation as the user posed it, in whose terms they are told about the one that was solved.
struct Terms {
  Form form = Form::general;
  double gamma = 0;
  bool dual = false;
  Index disturbances = 0;  ///< the leading inputs of hinf
  /// In discrete time, the sign of the Cayley transform z = sign · (2 + λ) / (2 − λ).
  std::optional<double> cayley_sign{};

  [[nodiscard]] bool is_discrete() const { return cayley_sign.has_value(); }
  /// The user's eigenvalue for an internal one.
  [[nodiscard]] Complex eigenvalue(Complex internal) const {
    return cayley_sign ? *cayley_sign * (2.0 + internal) / (2.0 - internal) : internal;
  }
};

}  // namespace ldlcare
