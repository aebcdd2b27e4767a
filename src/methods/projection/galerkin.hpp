#pragma once

#include "methods/iterate.hpp"
#include "methods/projection/krylov_basis.hpp"
#include "methods/projection/pole_planner.hpp"

namespace ldlcare {

/// The iterate X₀ + V Y Vᵀ whose residual the test space does not see. The basis started from [W, K₀ᵀ] of X₀.
struct Galerkin {
  Small Y;  ///< for the leading columns of V
  Tall Kt;
  LDLT residual;
  double norm = 0;  ///< of the residual
  ShortfallProfile profile;
};

/// None if the projected equation has no stabilizing solution. `earlier_Y` may be empty. Collective.
std::optional<Galerkin> solve_projected(const Equation& equation, const Iterate& start,
                                        const KrylovBasis& basis, const Small& earlier_Y);

/// Y ≈ C diag(d) Cᵀ with d = ±1, without the columns that matter neither to X nor, beyond `floor`, to the
/// residual. Collective.
struct SmallFactors {
  Small C;
  Vector d;
};
SmallFactors factor_projected(const Pencil& pencil, const KrylovBasis& basis, const Small& Y, double floor);

}  // namespace ldlcare
