#pragma once

#include "system/pencil/pencil.hpp"

namespace ldlcare {

/// |Aᵀ| and |Eᵀ|, entry by entry: products with them bound the rounding errors of products with the pencil.
struct Magnitudes {
  /// Collective.
  explicit Magnitudes(const Pencil& pencil);

  Matrix At;
  Matrix Et;
};

/// |V|, entry by entry.
Tall magnitude(const Tall& V);
/// The same for an AIJ matrix. Collective.
Matrix unsigned_copy(Mat matrix);

}  // namespace ldlcare
