// The kernels, at each vector width that this processor has.

#include "linalg/sparse_product.hpp"
#include "linalg/thin_kernels.hpp"
#include "petsc/check.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {

TEST_CASE("thin products equal plain ones, whatever is left over by their tiles") {
  for (int lanes = 2; lanes <= widest_lanes(); lanes *= 2)
    for (const Index rows : {0, 5, 97, 1031})
      for (const Index wide : {1, 6, 35})
        for (const Index thin : {1, 5, 13, 40}) {
          CAPTURE(lanes, rows, wide, thin);
          const Small whole = random_small(rows + 3, wide, 1);
          const auto A = whole.middleRows(1, rows);
          const Small B = random_small(wide, thin, 2);
          const Small product = A * B;
          Small C = Small::Constant(rows, thin, std::nan(""));
          thin_product(A, B, false, C, lanes);
          thin_product(A, B, true, C, lanes);
          CHECK((C - 2 * product).norm() <= 1e-14 * product.norm());
          Small G = B;
          add_thin_transposed_product(A, product, G, lanes);
          CHECK(relative_error(G, B + A.transpose() * product) < 1e-14);
        }
}

TEST_CASE("a sparse product equals the dense one, also where a rank owns no rows") {
  const Index n = GENERATE(2, 150);
  const Small M =
      random_small(n, n, 1).unaryExpr([](double entry) { return entry > 0.3 ? entry : 0; }) + identity(n);
  const Matrix A = sparse_mat(M);
  for (int lanes = 2; lanes <= widest_lanes(); lanes *= 2)
    for (const Index columns : {1, 2, 3, 7, 11, 16, 37}) {
      CAPTURE(lanes, columns);
      const Small V = random_small(n, columns, 2);
      CHECK(relative_error(replicate(sparse_product(A, distribute(rows_of(A), V), lanes)), M * V) < 1e-14);
    }
}

TEST_CASE("a sparse product follows a change of the pattern") {
  const Small M = random_small(20, 20, 3);
  const Small V = random_small(20, 5, 4);
  const Matrix A = sparse_mat(identity(20));
  CHECK(relative_error(replicate(multiply(A, distribute(rows_of(A), V))), V) == 0);
  check(MatAXPY(A, 1, sparse_mat(M), DIFFERENT_NONZERO_PATTERN));
  CHECK(relative_error(replicate(multiply(A, distribute(rows_of(A), V))), V + M * V) < 1e-14);
}

}  // namespace ldlcare::testing
