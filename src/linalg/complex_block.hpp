#pragma once

// A block of k complex columns is held as 2k real ones, [Re, Im].

#include "linalg/tall.hpp"

namespace ldlcare {

/// 2 for a complex shift, else 1.
inline Index parts_of(Complex shift) { return shift.imag() == 0 ? 1 : 2; }

/// σ V, where V is a complex block if σ is complex.
inline Tall times_shift(Complex shift, const Tall& V) {
  Tall product(V.rows(), Small(shift.real() * V.local()));
  if (parts_of(shift) == 2) {
    const Index k = V.cols() / 2;
    product.local().leftCols(k) -= shift.imag() * V.local().rightCols(k);
    product.local().rightCols(k) += shift.imag() * V.local().leftCols(k);
  }
  return product;
}

}  // namespace ldlcare
