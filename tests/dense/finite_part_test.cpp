#include "methods/dense/finite_part.hpp"

#include "dense/examples.hpp"

using namespace ldlcare;
using namespace ldlcare::testing;

namespace {

FinitePart finite_part_of(const RandomEquation& data) {
  const Problem problem = data.problem();
  return finite_part(make_equation(problem, make_pencil(problem)));
}

/// Six differential unknowns and two constraints of index 1 or 2, with no other structure.
RandomEquation constrained_equation(int index, std::uint64_t seed) {
  RandomEquation data{random_small(8, 8, seed),
                      block_diagonal(random_weight(6, 0, seed + 100), Small::Zero(2, 2)),
                      random_small(8, 2, seed + 200),
                      random_small(2, 8, seed + 300),
                      identity(2),
                      identity(2),
                      Small::Zero(8, 2)};
  if (index == 2) data.A.bottomRightCorner(2, 2).setZero();
  return data;
}

Reason reason_of_solve(const RandomEquation& data) {
  return reason_for(solved(finite_part_of(data).equation, Method::schur).failure);
}

}  // namespace

TEST_CASE("dense: an invertible E is only replicated") {
  const RandomEquation data = random_equation(45);
  const FinitePart finite = finite_part_of(data);
  CHECK(relative_error(finite.equation.A, data.A) == 0);
  CHECK(relative_error(finite.equation.E, data.E) == 0);
  CHECK(relative_error(finite.equation.Ct, data.C.transpose()) == 0);
  CHECK(relative_error(finite.equation.S, data.S) == 0);
  CHECK(relative_error(finite.left, identity(data.A.rows())) == 0);
}

TEST_CASE("dense: a Stokes-like equation is solved on the null space of its constraint") {
  const Index n = 7;
  const Index k = 2;
  const Small J = random_small(k, n, 1);
  const Small A = random_small(n, n, 2);
  const Small M = random_weight(n, 0, 3);
  RandomEquation data{block_diagonal(A, Small::Zero(k, k)),
                      block_diagonal(M, Small::Zero(k, k)),
                      random_small(n + k, 2, 4),
                      random_small(2, n + k, 5),
                      identity(2),
                      identity(2),
                      Small::Zero(n + k, 2)};
  data.A.topRightCorner(n, k) = J.transpose();
  data.A.bottomLeftCorner(k, n) = J;
  data.B.bottomRows(k).setZero();
  data.C.rightCols(k).setZero();

  const Small N = symmetric_eigen(J.transpose() * J).vectors.leftCols(n - k);
  RandomEquation free{N.transpose() * A * N,
                      N.transpose() * M * N,
                      N.transpose() * data.B.topRows(n),
                      data.C.leftCols(n) * N,
                      data.Q,
                      data.R,
                      Small::Zero(n - k, 2)};
  consult_oracle(free);
  REQUIRE(free.solvability == Solvability::well_conditioned);

  const FinitePart finite = finite_part_of(data);
  REQUIRE(finite.equation.A.rows() == n - k);
  CHECK(relative_error(finite.right_inverse * finite.right, identity(n - k)) < 1e-14);
  CHECK(relative_error(finite.right * finite.equation.A.transpose(), data.A.transpose() * finite.left) <
        1e-12);
  CHECK(relative_error(finite.right * finite.equation.E.transpose(), data.E.transpose() * finite.left) <
        1e-12);
  const DenseSolution solution = solved(finite.equation, Method::schur);
  REQUIRE_FALSE(solution.failure);
  const Small X = finite.left * solution.X * finite.left.transpose();
  CHECK(relative_error(X.topLeftCorner(n, n), N * free.X * N.transpose()) < 1e-10);
}

TEST_CASE("dense: the rounding of the reduction does not bring a mode into the reach of B") {
  const int seed = GENERATE(range(1, 21));
  CAPTURE(seed);
  for (const int index : {1, 2}) {
    // x₀′ = x₀ drives the other unknowns, and nothing drives it.
    RandomEquation data = constrained_equation(index, seed);
    data.A.row(0) = data.E.row(0) = Vector::Unit(8, 0);
    data.B.row(0).setZero();
    CHECK(reason_of_solve(data) == Reason::diverged_unstabilizable);
    data.B(0, 0) = 1e-6;
    CHECK(reason_of_solve(data) == Reason::converged_tolerance);
  }
  // The multipliers absorb all of the input.
  RandomEquation data = constrained_equation(2, seed);
  data.A.topLeftCorner(6, 6) = data.E.topLeftCorner(6, 6);
  data.B = data.A.rightCols(2) * random_small(2, 2, 7);
  CHECK(reason_of_solve(data) == Reason::diverged_unstabilizable);
}

TEST_CASE("dense: an output that the constraints hold at zero sees no integrator") {
  RandomEquation data = constrained_equation(2, GENERATE(1, 2, 3));
  data.A.topLeftCorner(6, 6).setZero();
  data.B = identity(8).leftCols(6);
  data.R = identity(6);
  data.S = Small::Zero(8, 6);
  data.C = random_small(4, 2, 7) * data.A.bottomRows(2);
  data.Q = identity(4);
  CHECK(reason_of_solve(data) == Reason::diverged_imaginary_axis);
}
