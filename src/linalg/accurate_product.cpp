#include "linalg/accurate_product.hpp"

#include <array>

#include "petsc/collective.hpp"
#include "petsc/entries.hpp"

namespace ldlcare {
namespace {

/// The values rounded to 24 bits of `largest`. Sums of up to 32 products of two such parts are exact.
Vector leading_part(const Vector& values, double largest) {
  if (!(largest > 1e-290) || !std::isfinite(largest)) return values;
  const double unit = std::ldexp(1.0, std::ilogb(largest) - 23);
  // The sum rounds to whole units.
  const double large = 0x1.8p52 * unit;
  return std::isfinite(large) ? Vector((values.array() + large) - large) : values;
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

/// M V as an exact leading part and a small rest.
std::array<Small, 2> split_product(const SplitMatrix& M, const Tall& V) {
  Tall part = Tall::uninitialized(V.rows(), V.cols());
  for (Index j = 0; j < V.cols(); ++j)
    part.local().col(j) =
        leading_part(V.local().col(j), max_over(V.comm(), V.local().col(j).lpNorm<Eigen::Infinity>()));
  std::array<Small, 2> product{std::move(multiply(M.leading, part).local()),
                               std::move(multiply(M.rest, V).local())};
  part.local() = V.local() - part.local();
  product[1] += multiply(M.leading, part).local();
  return product;
}

/// The images of a few columns at a time.
Tall by_slices(const Tall& V, const std::function<Small(const Tall&)>& image) {
  constexpr Index slice = 8;
  Tall product = Tall::uninitialized(V.rows(), V.cols());
  for (Index first = 0; first < V.cols(); first += slice) {
    const Index count = std::min(slice, V.cols() - first);
    product.local().middleCols(first, count) = image(V.columns(first, count));
  }
  return product;
}

}  // namespace

Tall multiply_accurately(Mat M, const Tall& V) {
  const SplitMatrix split(M);
  return by_slices(V, [&](const Tall& part) -> Small {
    const auto [leading, rest] = split_product(split, part);
    return leading + rest;
  });
}

Tall multiply_accurately(Mat M, double sign, Mat N, const Tall& V) {
  const SplitMatrix first(M);
  const SplitMatrix second(N);
  return by_slices(V, [&](const Tall& part) -> Small {
    const auto [M_leading, M_rest] = split_product(first, part);
    const auto [N_leading, N_rest] = split_product(second, part);
    return (M_leading + sign * N_leading) + (M_rest + sign * N_rest);
  });
}

}  // namespace ldlcare
