#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// Truncates X, by the effect on the residual, if it has more than `columns` columns and `growth` times as
/// many as its last truncation left. Collective.
void limit_width(const Context& context, Iterate& x, Index columns, double growth = 1.5);

/// The outer steps of Newton and of the Riccati iteration keep X to this width, if its rank allows.
inline constexpr Index outer_width = 560;
/// An inner solution is held beside X, so it is kept narrower.
inline constexpr Index inner_width = 320;
/// Below this width a truncation takes RADI longer than it saves in the checks and the output. The rank of X
/// grows with that of the residual, and a usual run gives less than twice as many columns.
inline Index radi_width(Index residual_columns) { return std::max<Index>(1000, 80 * residual_columns); }

}  // namespace ldlcare
