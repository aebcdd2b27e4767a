#pragma once

#include <optional>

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

struct ModeSearch {
  std::optional<Modes> modes;
  /// The largest real part among the eigenvalues that converged; NaN if none did.
  double abscissa = std::numeric_limits<double>::quiet_NaN();
};

/// SLEPc's search for eigenvalues that are not stable. Its operator is the product of the Cayley transforms
/// of the cached shifts, which maps the stable eigenvalues into the unit circle and the others out of it.
/// It starts from the column `start`, a block like W, and may find only some of the modes. Collective.
ModeSearch find_unstable_modes(Run& run, const Tall& Kt, const Tall& start, int basis_size);

/// An eigenvalue of the modes that B does not act on (the Popov–Belevitch–Hautus test). Collective.
std::optional<Complex> out_of_reach(Run& run, const Modes& modes);

}  // namespace ldlcare
