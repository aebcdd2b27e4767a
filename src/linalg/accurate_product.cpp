#include "linalg/accurate_product.hpp"

#include "petsc/collective.hpp"
#include "petsc/entries.hpp"

namespace ldlcare {
namespace {

/// The values rounded to 24 bits of `largest`. Sums of up to 32 products of two such parts are exact.
Vector leading_part(const Vector& values, double largest) {
  if (!(largest > 1e-290) || !std::isfinite(largest)) return values;
  const double unit = std::ldexp(1.0, std::ilogb(largest) - 23);
  return (values / unit).array().round() * unit;
}

/// M = leading + rest, row by row.
struct SplitMatrix {
  explicit SplitMatrix(Mat M) {
    check(MatDuplicate(M, MAT_DO_NOT_COPY_VALUES, leading.put()));
    check(MatDuplicate(M, MAT_DO_NOT_COPY_VALUES, rest.put()));
    visit_rows(M, [&](PetscInt row, PetscInt count, const PetscInt* columns, const double* values) {
      if (count == 0) return;
      const Vector whole = Eigen::Map<const Vector>(values, count);
      const Vector first = leading_part(whole, whole.lpNorm<Eigen::Infinity>());
      const Vector second = whole - first;
      check(MatSetValues(leading, 1, &row, count, columns, first.data(), INSERT_VALUES));
      check(MatSetValues(rest, 1, &row, count, columns, second.data(), INSERT_VALUES));
    });
    for (Mat part : {leading, rest}) {
      check(MatAssemblyBegin(part, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(part, MAT_FINAL_ASSEMBLY));
    }
  }

  Matrix leading;
  Matrix rest;
};

}  // namespace

Tall multiply_accurately(Mat M, const Tall& V) {
  const SplitMatrix split(M);
  Tall product = Tall::uninitialized(V.rows(), V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    const Tall v = V.columns(j, 1);
    const double largest = max_over(V.comm(), v.local().size() > 0 ? v.local().cwiseAbs().maxCoeff() : 0);
    const Tall first(V.rows(), Small(leading_part(v.local(), largest)));
    const Tall second(V.rows(), Small(v.local() - first.local()));
    Tall sum = multiply(split.leading, second);
    sum.local() += multiply(split.rest, v).local();
    product.local().col(j) = multiply(split.leading, first).local() + sum.local();
  }
  return product;
}

}  // namespace ldlcare
