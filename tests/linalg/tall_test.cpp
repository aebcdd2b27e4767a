#include "linalg/accurate_product.hpp"
#include "linalg/blas.hpp"
#include "petsc/collective.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {

TEST_CASE("tall products equal those of the whole matrices, also where a rank owns no rows") {
  const PetscInt n = GENERATE(2, 9001);
  const Rows rows = even_rows(PETSC_COMM_WORLD, n);
  const Small U = random_small(n, 40, 1);
  const Small V = random_small(n, GENERATE(1, 3), 2);
  const Small M = random_small(40, 5, 3);
  CHECK(replicate(random_tall(rows, 40, 1)) == U);
  CHECK(relative_error(inner(distribute(rows, U), distribute(rows, V)), U.transpose() * V) < 1e-13);
  CHECK(relative_error(gram(distribute(rows, V)), V.transpose() * V) < 1e-13);
  CHECK(relative_error(gram(distribute(rows, U)), U.transpose() * U) < 1e-13);
  CHECK(relative_error(replicate(distribute(rows, U) * M), U * M) < 1e-14);
}

TEST_CASE("every kind of Mat converts to the same tall block") {
  const Index n = GENERATE(2, 11);
  const Small M = random_small(n, 4, 4);
  const Rows rows = even_rows(PETSC_COMM_WORLD, static_cast<PetscInt>(n));
  CHECK(replicate(to_tall(rows, sparse_mat(M))) == M);
  CHECK(replicate(to_tall(rows, dense_mat(M))) == M);
  CHECK(replicate(transpose_to_tall(rows, sparse_mat(M.transpose()))) == M);
  CHECK(replicate(transpose_to_tall(rows, dense_mat(M.transpose()))) == M);
  CHECK(replicate(transpose_to_tall(rows, transposed_mat(distribute(rows, M)))) == M);
  CHECK(to_small(to_mat(M)) == M);
}

TEST_CASE("sparse products equal dense ones") {
  const Index n = GENERATE(2, 11);
  const Small A = random_small(n, n, 5);
  const Small V = random_small(n, 7, 6);
  const Matrix mat = sparse_mat(A);
  const Tall block = distribute(rows_of(mat), V);
  CHECK(relative_error(replicate(multiply(mat, block)), A * V) < 1e-14);
  CHECK(relative_error(replicate(multiply_transpose(mat, block)), A.transpose() * V) < 1e-14);
}

TEST_CASE("a large block product equals the closed form, also where a rank owns no rows") {
  constexpr PetscInt n = 10'007;
  const bool first_is_empty = GENERATE(false, true) && size_of(PETSC_COMM_WORLD) > 1;
  const int owners = size_of(PETSC_COMM_WORLD) - (first_is_empty ? 1 : 0);
  const int place = rank_of(PETSC_COMM_WORLD) - (first_is_empty ? 1 : 0);
  const PetscInt local = place < 0 ? 0 : n * (place + 1) / owners - n * place / owners;
  Matrix reversal;
  check(MatCreateAIJ(PETSC_COMM_WORLD, local, local, n, n, 1, nullptr, 1, nullptr, reversal.put()));
  const Rows rows = rows_of(reversal);
  for (PetscInt row = rows.first; row < rows.first + local; ++row)
    check(MatSetValue(reversal, row, n - 1 - row, 2, INSERT_VALUES));
  check(MatAssemblyBegin(reversal, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(reversal, MAT_FINAL_ASSEMBLY));
  const Small V = random_small(n, 7, 8);
  CHECK(replicate(multiply(reversal, distribute(rows, V))) == 2 * V.colwise().reverse());
}

TEST_CASE("the accurate product keeps its digits where a row cancels") {
  constexpr Index n = 40;
  Small M = -2 * identity(n);
  M.diagonal(1).setConstant(1);
  M.diagonal(-1).setConstant(1);
  M *= 1e5 / 3;
  const Small V = Vector::LinSpaced(n, 1, 1.01).array().sin();
  const Small exact = M.cast<long double>().lazyProduct(V.cast<long double>()).cast<double>();
  const Matrix mat = sparse_mat(M);
  const Small found = replicate(multiply_accurately(mat, distribute(rows_of(mat), V)));
  CHECK(relative_error(found.middleRows(1, n - 2), exact.middleRows(1, n - 2)) < 1e-10);  // plainly: 1e-9
}

TEST_CASE("the small Lyapunov solution has no residual") {
  const Small H = random_small(6, 6, 7) + 5 * identity(6);
  const Small F = symmetric_part(random_small(6, 6, 8));
  const Small Y = solve_lyapunov(H, F);
  CHECK(relative_error(H.transpose() * Y + Y * H, F) < 1e-13);
}

TEST_CASE("a graded product keeps terms that are each below the rounding of the sum") {
  const Index terms = GENERATE(0, 1, 401);
  Small B = Small::Constant(terms, 2, epsilon / 4);
  B.topRows(std::min<Index>(terms, 1)).setOnes();
  Small C = Small::Constant(30, 2, std::nan(""));
  graded_product(Small::Ones(30, terms), B, C);
  const double sum = terms == 0 ? 0 : 1 + static_cast<double>(terms - 1) / 4 * epsilon;
  CHECK((C.array() - sum).abs().maxCoeff<Eigen::PropagateNaN>() <= epsilon);
}

}  // namespace ldlcare::testing
