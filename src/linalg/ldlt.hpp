#pragma once

#include "linalg/tall.hpp"

namespace ldlcare {

/// The symmetric matrix L diag(d) Lᵀ. Nothing compresses it but `compress` and `truncate`.
struct LDLT {
  Tall L;
  Vector d;

  /// The zero matrix.
  static LDLT zero(const Rows& rows);
  [[nodiscard]] Index cols() const { return L.cols(); }
  [[nodiscard]] bool is_semidefinite() const { return (d.array() >= 0).all(); }
  /// this += factor · other
  void add(const LDLT& other, double factor = 1);
};

/// The 2-norm, by a QR factorization. Collective.
double norm2(const LDLT& X);

/// W T Wᵀ with the fewest columns, which are orthogonal, and d = ±1. It drops eigenvalues below `floor`
/// or below rounding. The error is that of rounding ‖W‖²‖T‖, in no particular direction. Collective.
LDLT compress(const Tall& W, const Small& T, double floor = 0);

/// Drops what is below `floor` in the 2-norm from the positive and the negative part, in place, and leaves
/// d = ±1. Unlike `compress` it only rotates columns, so each row keeps its relative accuracy: a solution
/// needs that, as A magnifies errors in rough directions. Collective.
void truncate(LDLT& X, double floor);

/// Rotates the columns of each sign to be orthogonal and sorts them by falling norm; d must be ±1.
/// Collective.
struct ColumnSizes {
  Vector squares;  ///< the squared norm of each column
  double norm;     ///< an estimate of the 2-norm of the matrix, good unless the signs cancel to 1e-8
};
ColumnSizes sort_columns(LDLT& X);

}  // namespace ldlcare
