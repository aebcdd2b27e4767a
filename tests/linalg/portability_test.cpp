#include <utility>

#include "petsc/check.hpp"
#include "petsc/compat.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {
namespace {

/// Whether this PETSc lets a MatCreateTranspose view have a scale and a shift of its own.
bool views_can_change(Mat view) {
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = MatScale(view, -1);
  check(PetscPopErrorHandler());
  if (code == PetscErrorCode{}) check(MatScale(view, -1));
  return code == PetscErrorCode{};
}

}  // namespace

TEST_CASE("a transposed view is read with every change to it or to the matrix behind it") {
  const Index columns = GENERATE(2, 7);
  const Small M = random_small(7, columns, 3);
  const Matrix inner = GENERATE(true, false) ? sparse_mat(M) : dense_mat(M);
  Matrix view;
  check(MatCreateTranspose(inner, view.put()));
  CHECK(behind_transpose(view) == static_cast<Mat>(inner));

  PetscObjectState state = state_of(view);
  const auto expect = [&](const Small& entries) {
    CHECK(relative_error(to_small(view), entries) < 1e-15);
    CHECK(std::exchange(state, state_of(view)) != state_of(view));
  };
  check(MatScale(inner, 2));
  expect(2 * M.transpose());
  if (!views_can_change(view)) return;
  check(MatScale(view, -3));
  expect(-6 * M.transpose());
  check(MatScale(inner, 0.5));
  expect(-3 * M.transpose());
  if (columns != M.rows()) return;
  check(MatShift(view, 1e-9));
  expect(1e-9 * Small::Identity(7, 7) - 3 * M.transpose());
}

TEST_CASE("an error of PETSc is thrown with its text") {
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = MatSetType(sparse_mat(Small::Ones(2, 2)), "nonesuch");
  check(PetscPopErrorHandler());
  CHECK_THROWS_WITH(check(code), Catch::Contains("nonesuch"));
}

}  // namespace ldlcare::testing
