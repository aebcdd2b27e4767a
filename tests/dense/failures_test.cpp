#include "assess/dense/margin.hpp"
#include "dense/examples.hpp"
#include "petsc/collective.hpp"

using namespace ldlcare;
using namespace ldlcare::testing;

namespace {

/// As given, and after orthogonal and mildly ill-conditioned changes of coordinates, shared among the ranks.
std::vector<DenseEquation> disguises(const DenseEquation& equation) {
  std::vector<DenseEquation> all{equation};
  const Index n = equation.A.rows();
  for (int round = rank_of(PETSC_COMM_WORLD); round < 3; round += size_of(PETSC_COMM_WORLD)) {
    const auto seed = 4 * static_cast<std::uint64_t>(round);
    const Small U = random_orthogonal(n, seed);
    const Small T = random_conditioned(n, 50, seed);
    all.push_back(transformed(equation, U.transpose(), U));
    all.push_back(transformed(equation, inverse(T), T));
    all.push_back(transformed(equation, random_conditioned(n, 10, seed + 2), U));
  }
  return all;
}

void require_failure(const DenseEquation& original, Reason reason, const std::string& words) {
  for (const DenseEquation& equation : disguises(original))
    for (const Method method : dense_methods) {
      const std::optional<Failure> failure = solved(equation, method).failure;
      REQUIRE(failure);
      CHECK(reason_for(failure, original.form) == reason);
      CHECK_THAT(message_of(*failure, {original.form}), Catch::Contains(words));
    }
}

Small jordan_block(Index size, double eigenvalue) {
  Small J = eigenvalue * identity(size);
  for (Index i = 1; i < size; ++i) J(i - 1, i) = 1;
  return J;
}

std::vector<Small> undamped_blocks() {
  return {jordan_block(1, 0), jordan_block(2, 0), jordan_block(4, 0), Small{{0, 2}, {-2, 0}},
          Small{{0, 1, 1, 0}, {-1, 0, 0, 1}, {0, 0, 0, 1}, {0, 0, -1, 0}}};
}

/// The block beside a harmless unstable system.
DenseEquation beside_plant(const Small& block) {
  const Index n = block.rows() + 2;
  return dense_equation(block_diagonal(block, Small{{1, 1}, {0, -2}}), random_small(n, 1, 1),
                        random_small(2, n, 2));
}

DenseEquation with_unseen(const Small& block) {
  DenseEquation equation = beside_plant(block);
  equation.Ct.topRows(block.rows()).setZero();
  return equation;
}

DenseEquation with_unreached(const Small& block) {
  DenseEquation equation = beside_plant(block);
  equation.B.topRows(block.rows()).setZero();
  return equation;
}

/// 1 / (s² + 0.2 s + 1), with γ as a multiple of its H∞ norm.
DenseEquation bounded_resonance(double multiple) {
  const double gamma = multiple / (0.2 * std::sqrt(0.99));
  DenseEquation equation = dense_equation(Small{{0, 1}, {-1, -0.2}}, Vector::Unit(2, 1),
                                          Vector::Unit(2, 0).transpose(), {}, one_by_one(-gamma * gamma));
  equation.form = Form::br;

  return equation;
}

}  // namespace

TEST_CASE("dense: undamped modes that C does not see") {
  for (const Small& block : undamped_blocks()) {
    CAPTURE(block);
    require_failure(with_unseen(block), Reason::diverged_imaginary_axis, "imaginary axis");
    CHECK(reason_for(diagnose_dense(with_unseen(block))) == Reason::diverged_imaginary_axis);
  }
}

TEST_CASE("dense: a residual that has sunk below its own error proves nothing") {
  // x' = u with no weight on x: K = 1e-11 is stable, and its residual of 1e-22 may be computed as zero.
  const dense::Balanced equation =
      dense::balance(dense_equation(one_by_one(0), one_by_one(1), one_by_one(0)));
  dense::Approximation iterate = dense::evaluate(equation, one_by_one(1e-11));
  iterate.residual.setZero();
  const dense::SchurForm loop(dense::closed_loop(equation, iterate.Kt), equation.E);
  CHECK(dense::critical_eigenvalue(equation, iterate, loop, 0.5).has_value());
}

TEST_CASE("dense: modes that B does not reach are named") {
  for (const Small& block : undamped_blocks()) {
    CAPTURE(block);
    require_failure(with_unreached(block), Reason::diverged_unstabilizable, "cannot reach");
  }
  require_failure(with_unreached(jordan_block(2, 3)), Reason::diverged_unstabilizable, "eigenvalue 3");
  // One input cannot steer two equal modes.
  require_failure(beside_plant(identity(1)), Reason::diverged_unstabilizable, "eigenvalue 1");
  require_failure(dense_equation(Small::Zero(2, 2), Small::Zero(2, 1), identity(2)),
                  Reason::diverged_unstabilizable, "eigenvalue 0");
}

TEST_CASE("dense: gamma at and around the H-infinity norm") {
  require_failure(bounded_resonance(0.999), Reason::diverged_gamma_too_small, "too small");
  require_failure(bounded_resonance(1), Reason::diverged_gamma_too_small, "frequency 0.9899");
  for (const DenseEquation& equation : disguises(bounded_resonance(1 + 1e-7)))
    CHECK_FALSE(solved(equation, Method::schur).failure);
}

TEST_CASE("dense: a system that is not passive") {
  // 1/2 − 1 / (s + 1) has a negative real part below frequency 1.
  DenseEquation equation = dense_equation(one_by_one(-1), one_by_one(1), one_by_one(0), {}, one_by_one(-1));
  equation.S = one_by_one(1);
  equation.form = Form::pr;
  require_failure(equation, Reason::diverged_not_passive, "frequency 1");
}

TEST_CASE("dense: the parts of an indefinite R cancel on an unstable mode") {
  DenseEquation equation = dense_equation(Small{{1, 0}, {0, -2}}, Small{{1, 1, 0}, {0, 0, 1}}, identity(2),
                                          {}, Small{{-1, 0, 0}, {0, 1, 0}, {0, 0, 1}});
  require_failure(equation, Reason::diverged_not_stabilizing, "unbounded");
  equation.form = Form::hinf;

  require_failure(equation, Reason::diverged_gamma_too_small, "unbounded");
}

TEST_CASE("dense: a closed loop that creeps toward the axis is not accepted") {
  for (const Small& block : undamped_blocks())
    for (const DenseEquation& equation : disguises(with_unseen(block)))
      for (const double residual : {1e-4, 1e-10}) {
        // The solution for a slightly larger weight is stabilizing and has a small residual.
        DenseEquation nearby = equation;
        nearby.Ct = identity(equation.A.rows());
        nearby.Q = symmetric_part(equation.Ct * equation.Ct.transpose()) + residual * nearby.Ct;
        const DenseSolution solution = solved(nearby, Method::schur);
        CAPTURE(block, residual);
        REQUIRE(abscissa_of(solution) < 0);
        CHECK(reason_for(check_dense_loop(equation, feedback_of(equation, solution.X)).failure) ==
              Reason::diverged_imaginary_axis);
      }
}

TEST_CASE("dense: the wrong solution of a solvable equation is not final") {
  const DenseEquation equation = dense_equation(one_by_one(3), one_by_one(1), one_by_one(4));
  const std::optional<Failure> failure = check_dense_loop(equation, one_by_one(-2)).failure;
  REQUIRE(failure);
  CHECK(failure->cause == Cause::unstable_loop);
  CHECK(failure->eigenvalue.real() == Approx(5));
  CHECK_FALSE(check_dense_loop(equation, one_by_one(8.1)).failure);
  CHECK(check_dense_loop(equation, one_by_one(std::nan(""))).failure);
}
