#include "petsc/linear_solver.hpp"

#include "linalg/tall.hpp"
#include "petsc/check.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {

TEST_CASE("new values are factored at once, so that a singular matrix is noticed") {
  const Small M = random_small(9, 9, 1);
  LinearSolver solver(sparse_mat(M), LinearSolver::Kind::general, "test_");
  REQUIRE(solver.factor());
  check(MatScale(solver.matrix(), 2));
  REQUIRE(solver.factor());
  const Tall rhs = random_tall(rows_of(solver.matrix()), 2, 2);
  Tall X(rhs.rows(), 2);
  REQUIRE(solver.solve(rhs.view(), X.view()));
  CHECK(relative_error(2 * M * replicate(X), replicate(rhs)) < 1e-12);
  check(MatZeroEntries(solver.matrix()));
  CHECK_FALSE(solver.factor());
}

TEST_CASE("a factorization beyond the memory is refused after its analysis, with what it would need") {
  LinearSolver solver(sparse_mat(random_small(600, 600, 3)), LinearSolver::Kind::general, "test_");
  solver.limit_memory(1e6);
  CHECK_THROWS_WITH(solver.factor(), Catch::Matches("out of memory: .* would need [0-9.]+ GB, but .*"));
}

}  // namespace ldlcare::testing
