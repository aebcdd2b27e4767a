#pragma once

// Where dense work beats the low-rank kind.

#include "solvers/dense/dense.hpp"
#include "system/equation/equation.hpp"

namespace ldlcare {

/// Up to this n all eigenvalues of the closed loop, or a dense Lyapunov solve, cost next to nothing.
inline constexpr Index dense_check_limit = 200;

/// Whether B and C are too wide for a low rank, in an equation that the dense methods can take.
inline bool is_wide(const Equation& equation) {
  const Index n = equation.rows().global;
  return n <= dense_size_limit && 8 * (equation.Ct.cols() + equation.B.cols()) >= n;
}

/// Whether the iterative methods take dense Lyapunov solves and judge a closed loop by all its eigenvalues.
inline bool suits_dense_steps(const Equation& equation) {
  return equation.rows().global <= dense_check_limit || is_wide(equation);
}

/// Whether the Schur method takes over from a failed Newton iteration, as RADI would add about n columns a
/// step.
inline bool schur_rescues_newton(const Equation& equation) {
  return equation.rows().global > dense_check_limit && is_wide(equation);
}

/// Whether Method::automatic starts with the dense methods.
inline bool prefers_dense(const Equation& equation) {
  return equation.rows().global <= 300 || is_wide(equation);
}

}  // namespace ldlcare
