#pragma once

#include <array>

#include "ldlcare/problem.hpp"

namespace ldlcare {

/// Writes M q″ + D q′ + K q = B u, y = C q + Cv q′ as a system of first order for the state [q; q′]:
///
///     E = diag(I, M),    A = [0 I; −K −D].
///
/// It returns the same A and E for as long as M, D and K stay unchanged, so their factorizations last.
class FirstOrderForm {
 public:
  /// A problem that is of first order passes unchanged. Throws InputError. Collective.
  Problem operator()(const Problem& problem);

 private:
  std::array<Matrix, 3> sources_{};
  std::array<PetscObjectState, 3> states_{};
  Matrix A_{};
  Matrix E_{};
};

}  // namespace ldlcare
