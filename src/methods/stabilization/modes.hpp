#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// A left invariant subspace of the closed loop: (A − BK)ᵀU = EᵀU H, with EᵀU orthonormal and H in real
/// Schur form. Its eigenvalues are all unstable, or all on the imaginary axis.
struct Modes {
  Tall U;
  Small H;
  std::vector<Complex> eigenvalues;
  bool on_axis = false;
  double error = 0;                      ///< the 2-norm of what H misses, with the rounding of A
  std::optional<Complex> unreachable{};  ///< one of the eigenvalues on which B does not act, in any units
};

/// Moves the modes into the left half-plane and leaves all other eigenvalues alone. Where it can, it adds
/// U Y⁻¹ Uᵀ to X, with HᵀY + YH = UᵀB R⁻¹ BᵀU, which mirrors them and keeps the residual; modes on the axis
/// are first shifted off it, at the price of a larger residual. If that Y is singular, as it can be for an
/// indefinite R, it uses |R| and leaves a bare feedback. Fails if B does not reach them. Collective.
std::optional<Failure> move_modes(Context& context, const Modes& modes, Iterate& x);

}  // namespace ldlcare
