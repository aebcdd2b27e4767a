#pragma once

#include "linalg/tall.hpp"

namespace ldlcare {

/// The equations of index 1 that keep a pencil (F, G) from being semi-explicit with one index, such as the
/// Dirichlet conditions of a finite-element code. They are zero rows of G or, if the pencil is the transposed
/// one, zero columns. Filling these with the rows or columns of F takes them out of the way.
struct Dirichlet {
  /// Collective.
  Dirichlet(Mat F, Matrix G);

  bool are_rows = true;
  Vector mask;  ///< 1 for each of them on this rank, else 0
  Index count = 0;
  Matrix filled_G;
};

/// 1 for each zero row, or zero column, of M on this rank, else 0. Collective.
Vector zero_row_mask(Mat M);
Vector zero_column_mask(Mat M);

}  // namespace ldlcare
