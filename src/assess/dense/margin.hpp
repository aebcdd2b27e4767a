#pragma once

// How much of a closed loop's stability survives rounding. Each result has one share for each eigenvalue λ,
// found at the frequency Im λ: at 1 the errors could put an eigenvalue on the axis there.

#include <optional>

#include "linalg/dense/schur_form.hpp"
#include "methods/dense/residual.hpp"

namespace ldlcare::dense {

/// The relative error that each entry of the data is taken to have.
inline constexpr double data_error = 32 * epsilon;

/// The share of the distance from (A − BK, E) to the axis that errors in its entries and in `loop` can take.
Vector loop_shares(const Balanced& equation, const Small& Kt, const SchurForm& loop);

/// With V = (iωE − A + BK)⁻¹B, the Hamiltonian has the eigenvalue iω just where R + Vᴴ Ric(X) V is singular.
/// These are the shares of R that the residual and the errors of the data can cancel. They are of order 1
/// near a multiple eigenvalue on the axis, however far rounding has split it.
struct HamiltonianShares {
  Vector residual;
  Vector data;
};
HamiltonianShares hamiltonian_shares(const Balanced& equation, const Approximation& iterate,
                                     const SchurForm& loop);

/// The rightmost eigenvalue whose share is not below 1, if there is one.
std::optional<Complex> without_margin(const SchurForm& loop, const Vector& shares);

}  // namespace ldlcare::dense
