#pragma once

// The sizes at which dense work is free, affordable or out of reach.

#include "system/equation/equation.hpp"

namespace ldlcare {

/// The dense methods refuse a larger n.
inline constexpr Index dense_size_limit = 2000;
/// Every rank can hold a few n × n matrices, of 200 MB each.
inline constexpr Index square_size_limit = 5000;
inline constexpr Index tiny_size_limit = 200;
/// Dense work up to this order ends before anyone would want to stop it.
inline constexpr Index quick_dense_order = 400;

inline bool fits_dense(const Equation& equation) { return equation.rows().global <= dense_size_limit; }

/// Whether all eigenvalues of the closed loop or the Hamiltonian cost next to nothing.
inline bool is_tiny(const Equation& equation) { return equation.rows().global <= tiny_size_limit; }

/// Whether B and C are too wide for a low rank, in an equation that the dense methods can take.
inline bool is_wide(const Equation& equation) {
  return fits_dense(equation) && 8 * (equation.Ct.cols() + equation.B.cols()) >= equation.rows().global;
}

/// Whether even the iterative methods solve their Lyapunov equations, and are judged, with dense matrices.
inline bool suits_dense_steps(const Equation& equation) { return is_tiny(equation) || is_wide(equation); }

}  // namespace ldlcare
