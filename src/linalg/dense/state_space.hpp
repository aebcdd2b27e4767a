#pragma once

// Small dense systems, and what can be proved about them. Nothing here communicates.

#include "linalg/small.hpp"

namespace ldlcare {

/// A complex matrix M is held as [Re M, −Im M; Im M, Re M], which has the same products, inverse and norm,
/// and whose transpose stands for Mᴴ.
Small real_form(const Small& real, const Small& imaginary);
Small real_form(const Small& real);

/// x′ = A x + B u, y = C x + D u
struct StateSpace {
  Small A;
  Small B;
  Small C;
  Small D;

  /// C (sI − A)⁻¹ B + D, in real form.
  [[nodiscard]] Small response(Complex s) const;
  [[nodiscard]] ComplexVector poles() const { return eigenpairs(A).values; }
  /// These three are for continuous time.
  [[nodiscard]] bool is_stable() const;
  [[nodiscard]] bool has_gain_below(double gamma) const;
  [[nodiscard]] bool has_positive_real_part() const;
};

}  // namespace ldlcare
