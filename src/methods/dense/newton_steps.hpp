#pragma once

#include <functional>

#include "linalg/dense/schur_form.hpp"
#include "methods/dense/residual.hpp"

namespace ldlcare::dense {

struct Refined {
  Approximation iterate;
  SchurForm loop;  ///< of the iterate, or of one so close that the difference is rounding
  /// The last Newton correction relative to X: an estimate of the error before it.
  double correction = 0;
  bool ran_out_of_steps = false;
  int steps = 0;
};

using RoundingTest = std::function<bool(const Approximation&)>;

inline constexpr int usual_newton_steps = 50;

/// Newton's method on the increment, until the corrections reach the last digit of X or stop shrinking at the
/// rounding level. `on_step` gets the start and each iterate, with its step size.
Refined newton_steps(const Balanced& equation, Small X, int max_steps,
                     const RoundingTest& is_at_rounding_level,
                     const std::function<void(const Approximation&, double)>& on_step);

}  // namespace ldlcare::dense
