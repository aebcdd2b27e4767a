#pragma once

// How much of a closed loop's stability survives rounding. Each result has one share for each eigenvalue λ,
// found at the frequency Im λ: at 1 the errors could put an eigenvalue on the axis there.

#include <optional>

#include "linalg/dense/schur_form.hpp"
#include "methods/dense/residual.hpp"

namespace ldlcare::dense {

/// The share of the distance from (A − BK, E) to the axis that errors in its entries and in `loop` can take.
Vector loop_shares(const Balanced& equation, const Small& Kt, const SchurForm& loop);

/// The closed-loop eigenvalue, if any, at whose frequency the Hamiltonian may have one on the axis: there the
/// errors of the data take the whole margin, or the residual takes `residual_limit` of it.
std::optional<Complex> critical_eigenvalue(const Balanced& equation, const Approximation& iterate,
                                           const SchurForm& loop, double residual_limit);

/// The rightmost eigenvalue whose share is not below 1, if there is one.
std::optional<Complex> without_margin(const SchurForm& loop, const Vector& shares);

}  // namespace ldlcare::dense
