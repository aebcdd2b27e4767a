#pragma once

#include <optional>

#include "linalg/tall.hpp"

namespace ldlcare {

/// Powers of two for this rank's rows, which turn a matrix M into diag(left) M diag(right).
struct Scales {
  Vector left;
  Vector right;
};

/// The scales that take the units of equations and unknowns out of the AIJ matrices A and E; none if those
/// are reasonable, or if the pencil is the first-order form of a second-order system. A symmetric pencil
/// stays symmetric, a definite E definite, and E = I the identity. Collective.
std::optional<Scales> balancing_scales(Mat A, Mat E);

/// 2 to the power of each exponent, rounded.
Vector powers_of_two(const Vector& exponents);
/// The largest of all ranks' exponents less the least. Collective.
double exponent_spread(MPI_Comm comm, const Vector& exponents);

/// Scales that differ by less than 2 to this power are not worth applying.
inline constexpr double tolerated_spread = 10;
/// Beyond this spread, the squares of B and C would leave the range of a double.
inline constexpr double largest_spread = 400;

}  // namespace ldlcare
