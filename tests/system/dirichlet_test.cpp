#include "system/dense_system.hpp"

namespace ldlcare::testing {
namespace {

constexpr Index boundary_values = 3;

/// Eight velocities, of which the first three are prescribed, and two pressures if it is a flow.
DenseSystem with_boundary_rows(bool is_flow, bool columns_cleared) {
  const Index n = is_flow ? 10 : 8;
  DenseSystem s = DenseSystem::random(n, 2, 2, 21);
  if (is_flow) {
    s.E.bottomRows(2).setZero();
    s.E.rightCols(2).setZero();
    s.A.bottomRightCorner(2, 2).setZero();
    s.B.bottomRows(2).setZero();
    s.C.rightCols(2).setZero();
  }
  s.E.topRows(boundary_values).setZero();
  s.A.topRows(boundary_values) = identity(n).topRows(boundary_values);
  if (columns_cleared) s.E.leftCols(boundary_values).setZero();
  const Small P = shuffling_matrix(n, 22);
  return {P * s.A * P.transpose(), P * s.E * P.transpose(), P * s.B, s.C * P.transpose()};
}

/// The projector onto the range of ((A − σE)⁻¹E)² along its kernel.
Small projector_by_powers(const DenseSystem& s, Index finite) {
  const Small M = solve(s.A - 3 * s.E, s.E);
  const Svd square = svd(M * M);
  const Small V = square.U.leftCols(finite);
  const Small Wt = square.V.leftCols(finite).transpose();
  return V * solve(Wt * V, Wt);
}

}  // namespace

TEST_CASE("Dirichlet rows are accepted as finite-element codes leave them") {
  const bool is_flow = GENERATE(false, true);
  const bool columns_cleared = GENERATE(false, true);
  const bool dual = GENERATE(false, true);
  CAPTURE(is_flow, columns_cleared, dual);
  DenseSystem s = with_boundary_rows(is_flow, columns_cleared);
  Problem problem = s.problem(Form::lqr);
  problem.dual = dual;
  if (dual) s = {s.A.transpose(), s.E.transpose(), s.C.transpose(), s.B.transpose()};
  const Index n = s.A.rows();
  const Index finite = n - boundary_values - (is_flow ? 4 : 0);

  const Equation equation = equation_from(problem);
  REQUIRE(equation.pencil->finite_size() == finite);
  const Small P = projector_by_powers(s, finite);
  Tall whole = distribute(equation.rows(), identity(n));
  equation.pencil->project(whole);
  CHECK(relative_error(replicate(whole), P.transpose()) < 1e-9);
  // The inputs set the boundary values, so they reach the outputs at once.
  const Small D = -s.C * (identity(n) - P) * solve(s.A, s.B);
  REQUIRE(relative_error(s.C * solve(1e6 * s.E - s.A, s.B), D) < 1e-3);
  CHECK(relative_error(replicate(equation.S), P.transpose() * s.C.transpose() * D) < 1e-9);
}

TEST_CASE("A pressure that sees the rate of a boundary value is improper") {
  DenseSystem s = with_boundary_rows(true, false);
  s.C = random_small(2, 10, 23);
  Problem problem = s.problem(Form::lqr);
  problem.dual = GENERATE(false, true);
  require_refused(problem, "improper: it grows like s,");
}

TEST_CASE("Any algebraic equations of index 1 need no zero columns") {
  DenseSystem s = DenseSystem::random(7, 2, 2, 24);
  s.E.bottomRows(2).setZero();
  s.A(6, 6) = 0;
  if (GENERATE(false, true)) s = {s.A.transpose(), s.E.transpose(), s.B, s.C};
  const auto pencil = make_pencil(s.problem());
  Tall whole = distribute(pencil->rows(), identity(7));
  pencil->project(whole);
  CHECK(relative_error(replicate(whole), projector_by_powers(s, 5).transpose()) < 1e-9);
}

}  // namespace ldlcare::testing
