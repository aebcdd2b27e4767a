#include "linalg/accurate_product.hpp"

#include "petsc/collective.hpp"
#include "petsc/entries.hpp"

#include <array>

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

/// M v as an exact leading part and a small rest.
std::array<Vector, 2> split_product(const SplitMatrix& M, const Tall& v) {
  const double largest = max_over(v.comm(), v.local().size() > 0 ? v.local().cwiseAbs().maxCoeff() : 0);
  const Tall first(v.rows(), Small(leading_part(v.local(), largest)));
  const Tall second(v.rows(), Small(v.local() - first.local()));
  const Vector rest = multiply(M.leading, second).local();
  return {multiply(M.leading, first).local(), rest + multiply(M.rest, v).local()};
}

}  // namespace

Tall multiply_accurately(Mat M, const Tall& V) {
  const SplitMatrix split(M);
  Tall product = Tall::uninitialized(V.rows(), V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    const auto [leading, rest] = split_product(split, V.columns(j, 1));
    product.local().col(j) = leading + rest;
  }
  return product;
}

Tall multiply_accurately(Mat M, double sign, Mat N, const Tall& V) {
  const SplitMatrix first(M);
  const SplitMatrix second(N);
  Tall product = Tall::uninitialized(V.rows(), V.cols());
  for (Index j = 0; j < V.cols(); ++j) {
    const auto [M_leading, M_rest] = split_product(first, V.columns(j, 1));
    const auto [N_leading, N_rest] = split_product(second, V.columns(j, 1));
    product.local().col(j) = (M_leading + sign * N_leading) + (M_rest + sign * N_rest);
  }
  return product;
}

}  // namespace ldlcare
