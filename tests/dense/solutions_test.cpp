#include <map>

#include "dense/examples.hpp"
#include "linalg/dense/sign_lyapunov.hpp"
#include "methods/dense/subspace.hpp"
#include "petsc/collective.hpp"

using namespace ldlcare;
using namespace ldlcare::testing;

namespace {

void require_solution(const DenseEquation& equation, const Small& X, double accuracy = 1e-14) {
  for (const Method method : dense_methods) {
    const DenseSolution solution = solved(equation, method);
    REQUIRE(reason_for(solution.failure) == Reason::converged_tolerance);
    CHECK(relative_error(solution.X, X) <= accuracy);
    CHECK(abscissa_of(solution) < 0);
  }
  CHECK_FALSE(check_dense_loop(equation, feedback_of(equation, X)).failure);
  CHECK_FALSE(diagnose_dense(equation));
}

Vector wild_scales(Index n, std::uint64_t seed) { return (6 * random_small(n, 1, seed)).array().exp(); }

}  // namespace

TEST_CASE("dense: scalar equations at any scale") {
  for (const double a : {-3.0, 0.0, 2.0})
    for (const double b : {1e-12, 1.0, 1e9})
      for (const double q : {1e-20, 1.0, 1e20}) {
        CAPTURE(a, b, q);
        const double root = std::sqrt(a * a + b * b * q);
        require_solution(dense_equation(one_by_one(a), one_by_one(b), one_by_one(1), one_by_one(q)),
                         one_by_one(a < 0 ? q / (root - a) : (a + root) / (b * b)));
      }
}

TEST_CASE("dense: a defective closed loop is no obstacle") {
  require_solution(
      dense_equation(Small{{0, 1}, {0, 0}}, Vector::Unit(2, 1), identity(2), Small{{1, 0}, {0, 2}}),
      Small{{2, 1}, {1, 2}});
}

TEST_CASE("dense: a weak actuator differs from none") {
  for (const double b : {1e-6, 1e-12, 1e-30}) {
    const double t = std::sqrt(1 + b * b);
    const double mixed = 1 / (2 + t);
    require_solution(dense_equation(Small{{1, 0}, {0, -2}}, b * Vector::Unit(2, 0), Small::Ones(1, 2)),
                     Small{{(1 + t) / (b * b), mixed}, {mixed, (1 - b * b * mixed * mixed) / 4}});
  }
}

TEST_CASE("dense: a slow mode that B misses survives beside a fast one") {
  const double fast = 1e10;
  require_solution(dense_equation(Small{{-1 / fast, 0}, {0, -fast}}, Vector::Unit(2, 1), identity(2)),
                   Small{{fast / 2, 0}, {0, 1 / (2 * fast)}});
}

TEST_CASE("dense: an oscillator that C sees only faintly") {
  // With B = C = I and a skew A, X = √q I.
  for (const double q : {1e-8, 1e-22})
    require_solution(dense_equation(Small{{0, 1}, {-1, 0}}, identity(2), identity(2), q * identity(2)),
                     std::sqrt(q) * identity(2), 1e-9);
}

TEST_CASE("dense: a zero constant term") {
  const Small none = Small::Zero(1, 2);
  require_solution(dense_equation(Small{{-1, 5}, {0, -2}}, Small::Ones(2, 1), none), Small::Zero(2, 2), 0);
  require_solution(dense_equation(Small{{3, 0}, {0, -2}}, Small::Ones(2, 1), none), Small{{6, 0}, {0, 0}});
}

TEST_CASE("dense: a Lyapunov equation must be stable") {
  const Small no_inputs(2, 0);
  require_solution(dense_equation(Small{{-1, 0}, {0, -2}}, no_inputs, Small::Ones(1, 2)),
                   Small{{1.0 / 2, 1.0 / 3}, {1.0 / 3, 1.0 / 4}});
  const DenseEquation unstable = dense_equation(Small{{1, 0}, {0, -2}}, no_inputs, Small::Ones(1, 2));
  CHECK(reason_for(solved(unstable, Method::schur).failure) == Reason::diverged_unstabilizable);
}

TEST_CASE("dense: the three 2 x 2 examples of Saak and Werner") {
  const Small A{{2, 1}, {1, -3}};
  const Small B{{1, 1}, {0, 2}};
  const auto check = [](const DenseEquation& equation, double abscissa, bool definite) {
    for (const Method method : dense_methods) {
      const DenseSolution solution = solved(equation, method);
      REQUIRE_FALSE(solution.failure);
      CHECK(solution.history.back().residual < 1e-13);
      CHECK(abscissa_of(solution) == Approx(abscissa).margin(1e-4));
      CHECK((symmetric_eigen(solution.X).values(0) > 0) == definite);
    }
  };
  check(dense_equation(A, B, Small::Ones(1, 2), {}, Small{{-1, 0}, {0, 1.5}}), -1.4068, true);
  check(dense_equation(A, B, Small::Ones(1, 2), {}, Small{{-1, 0}, {0, 2}}), -1.4626, false);
  check(dense_equation(A, Small::Ones(2, 1), B, Small{{1, 0}, {0, -2}}), -2.5071, false);
}

TEST_CASE("dense: a long chain of integrators is solved to the rounding level") {
  // X(0, n − 1) = 1, beside entries of 1e9.
  const Index n = 21;
  Small A = Small::Zero(n, n);
  A.diagonal(1).setOnes();
  const DenseEquation chain = dense_equation(A, Vector::Unit(n, n - 1), Vector::Unit(n, 0).transpose());
  for (const Method method : dense_methods) {
    const DenseSolution solution = solved(chain, method);
    REQUIRE_FALSE(solution.failure);
    CHECK(solution.history.back().residual > 1e-12);
    CHECK(std::abs(solution.X(0, n - 1) - 1) < 1e-12);
  }
}

TEST_CASE("dense: an ill-conditioned E goes through QZ") {
  // With A = −E and B = C = E = Eᵀ, Y = EXE solves Y² + 2Y = E². E is exact, and X tends to I / 2.
  const double small = std::ldexp(1.0, -24);
  const Small U = Small{{1, 1}, {1, -1}};
  const Small E = U * Small{{0.5, 0}, {0, small / 2}} * U;
  const Small X = U * Small{{1 / (1 + std::sqrt(2.0)), 0}, {0, 1 / (1 + std::hypot(1, small))}} * U / 2;
  DenseEquation equation = dense_equation(-E, E, E);
  equation.E = E;
  require_solution(equation, X, 1e-6);
}

TEST_CASE("dense: random equations agree with the oracle") {
  std::map<Solvability, int> counts;
  const int ranks = size_of(PETSC_COMM_WORLD);
  for (std::uint64_t seed = rank_of(PETSC_COMM_WORLD); seed < 504; seed += ranks) {
    const RandomEquation random = random_equation(seed);
    ++counts[random.solvability];
    for (const Method method : dense_methods) {
      const DenseSolution solution = solved(dense_equation(random), method);
      CAPTURE(seed, method, reason_for(solution.failure));
      CHECK(fault_of(random, !solution.failure, solution.X).empty());
      if (random.solvability == Solvability::unsolvable)
        CHECK((solution.failure && solution.failure->denies_solution()));
    }
  }
  CHECK(sum_over(PETSC_COMM_WORLD, counts[Solvability::well_conditioned]) > 200);
  CHECK(sum_over(PETSC_COMM_WORLD, counts[Solvability::unsolvable]) > 100);
}

TEST_CASE("dense: every start is right before refinement, and units do not matter") {
  for (std::uint64_t seed = 0; seed < 72; ++seed) {
    const RandomEquation random = random_equation(seed);
    if (random.solvability != Solvability::well_conditioned) continue;
    CAPTURE(seed);
    const dense::Balanced balanced = dense::balance(dense_equation(random));
    const Small unscale = diagonal(balanced.left);
    for (const auto starter : {dense::start_by_schur, dense::start_by_qz, dense::start_by_sign})
      CHECK(relative_error(unscale * starter(balanced).value_or(0 * unscale) * unscale, random.X) < 1e-7);

    const Small left = diagonal(wild_scales(random.A.rows(), seed));
    const Small right = diagonal(wild_scales(random.A.rows(), seed + 1));
    const DenseSolution solution = solved(transformed(dense_equation(random), left, right), Method::schur);
    REQUIRE_FALSE(solution.failure);
    CHECK(relative_error(left * solution.X * left, random.X) < 1e-7);
  }
}

TEST_CASE("dense: a planted solution of a size that takes the blocked paths") {
  const Index n = 75;
  const Small X = symmetric_part(random_small(n, n, 1)) / 10;
  const Small B = random_small(n, 3, 2) / 5;
  const Small loop = random_small(n, n, 3) - 11 * identity(n);
  const Small G = B * B.transpose();
  const Small Q = -symmetric_part(2 * X * loop + X * G * X);
  require_solution(dense_equation(loop + G * X, B, identity(n), Q), X, 1e-13);
}

TEST_CASE("dense: the factored sign function solves badly scaled Lyapunov equations") {
  const Index n = 40;
  const Small E = random_conditioned(n, 3, 1);
  const Small A = E * (random_small(n, n, 3) - 12 * identity(n));
  const Small W = random_small(n, 2, 4);
  const Small T{{0, 1}, {1, 0}};
  const Small left = diagonal(wild_scales(n, 5));
  const Small right = diagonal(wild_scales(n, 6));
  const DenseFactors factors = solve_lyapunov_by_sign(left * A * right, left * E * right, right * W, T);
  REQUIRE(factors.converged);
  CHECK(factors.L.cols() <= n);
  const Small AXE = A.transpose() * left * factors.L * factors.D * factors.L.transpose() * left * E;
  CHECK(relative_error(AXE + AXE.transpose(), -W * T * W.transpose()) < 1e-12);

  CHECK(solve_lyapunov_by_sign(-E, E, W, T).L.cols() <= 4);
  CHECK(solve_lyapunov_by_sign(A, E, 0 * W, T).L.cols() == 0);
  CHECK_FALSE(solve_lyapunov_by_sign(A + 9 * E, E, W, T).converged);
  CHECK_FALSE(solve_lyapunov_by_sign(Small{{0, 1}, {-1, 0}}, identity(2), identity(2), T).converged);
}
