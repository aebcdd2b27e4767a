#include "linalg/triangle.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/aij.hpp"
#include "linalg/small.hpp"
#include "petsc/collective.hpp"
#include "petsc/entries.hpp"

namespace ldlcare {

Triangle triangle_of(Mat M) {
  Small sums = Small::Zero(6, 1);
  enum : Index { below, above, positive, negative, total, size };
  visit_nonzeros(M, [&](PetscInt i, PetscInt j, double value) {
    sums(i == j ? (value > 0 ? positive : negative) : (i > j ? below : above)) += 1;
    sums(total) += i == j ? value : 2 * value;
    sums(size) += std::abs(value);
  });
  const Rows rows = rows_of(M);
  sum_in_place(rows.comm, sums);
  const double sign = sums(positive) > 0 ? 1 : -1;
  return agreed(rows.comm, Triangle{sums(below) > 0, sums(above) > 0,
                                    (sums(below) == 0) != (sums(above) == 0) &&
                                        std::max(sums(positive), sums(negative)) == rows.global &&
                                        sign * sums(total) >= -1e-8 * sums(size)});
}

Matrix mirrored(Mat M) {
  Coordinates entries;
  visit_nonzeros(M, [&](PetscInt i, PetscInt j, double value) {
    entries.add(i, j, value);
    if (i != j) entries.add(j, i, value);
  });
  return std::move(entries).assemble(rows_of(M));
}

}  // namespace ldlcare
