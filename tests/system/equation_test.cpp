#include "ldlcare/solver.hpp"
#include "linalg/aij.hpp"
#include "system/dense_system.hpp"

namespace ldlcare::testing {
namespace {

Small symmetric_weight(Index size, std::uint64_t seed) {
  const Small factor = random_small(size, size, seed);
  return identity(size) + factor * factor.transpose();
}

/// AᵀXE + EᵀXA + constant − Gᵀ R⁻¹ G with G = BᵀXE + Sᵀ
Small written_out(const DenseSystem& s, const Small& X, const Small& constant, const Small& R,
                  const Small& S) {
  const Small G = s.B.transpose() * X * s.E + S.transpose();
  const Small linear = s.A.transpose() * X * s.E;
  return linear + linear.transpose() + constant - G.transpose() * solve(R, G);
}

/// Ric(X) of the problem, through its public general form.
Small general_residual(const Problem& problem, const Small& X) {
  const Problem g = general_form(problem);
  const DenseSystem s{to_small(g.A), to_small(g.E), to_small(g.B), to_small(g.C)};
  return written_out(s, X, s.C.transpose() * to_small(g.Q) * s.C, to_small(g.R), to_small(g.S));
}

}  // namespace

TEST_CASE("Each form gives its equation, and its dual that of the transposed system") {
  const bool dual = GENERATE(false, true);
  const Index n = GENERATE(2, 7);
  const Form form = GENERATE(Form::general, Form::lqr, Form::lqg, Form::br, Form::pr, Form::lyapunov);
  CAPTURE(dual, n, to_string(form));
  REQUIRE(form_named(to_string(form)) == form);
  const Index m = 3;
  const Index p = form == Form::pr ? m : 2;
  const DenseSystem s = DenseSystem::random(n, m, p, 1);
  const Small Ct = s.C.transpose();
  const Small X = symmetric_weight(n, 2);
  const Small Q = symmetric_weight(p, 3);
  const Small R = symmetric_weight(m, 4);
  const Small S = random_small(n, m, 5);
  const Small D = 2 * Small::Identity(p, m) + random_small(p, m, 6) / 3;
  const Small Dt = D.transpose();

  Problem problem =
      (dual ? DenseSystem{s.A.transpose(), s.E.transpose(), Ct, s.B.transpose()} : s).problem(form);
  problem.dual = dual;
  if (form != Form::general) problem.D = dense_mat(dual ? Dt : D);
  if (form != Form::br && form != Form::pr) {
    problem.Q = to_mat(Q);
    problem.R = sparse_mat(R);
  }
  if (form == Form::general || form == Form::lqr) problem.S = dense_mat(S);
  if (form == Form::br) problem.gamma = 5;

  Small expected = s.A.transpose() * X * s.E + s.E.transpose() * X * s.A + Ct * Q * s.C;
  if (form == Form::general) expected = written_out(s, X, Ct * Q * s.C, R, S);
  if (form == Form::lqr) expected = written_out(s, X, Ct * Q * s.C, R + Dt * Q * D, S + Ct * Q * D);
  if (form == Form::lqg) expected = written_out(s, X, Ct * Q * s.C, R + Dt * D, Ct * D);
  if (form == Form::br) expected = written_out(s, X, Ct * s.C, Dt * D - 25 * identity(m), Ct * D);
  if (form == Form::pr) expected = written_out(s, X, Small::Zero(n, n), -D - Dt, -Ct);
  CHECK(relative_error(general_residual(problem, X), expected) < 1e-13);
}

TEST_CASE("hinf gives the control and the filter equation") {
  const DenseSystem s = DenseSystem::random(6, 2, 3, 7);
  const Small B1 = random_small(6, 4, 8);
  const Small X = symmetric_weight(6, 9);
  const auto residual = [&](const Small& A, const Small& E, const Small& constant, const Small& G) -> Small {
    return A.transpose() * X * E + E.transpose() * X * A + constant - E.transpose() * X * G * X * E;
  };
  Problem problem = s.problem(Form::hinf, 2);
  problem.B1 = dense_mat(B1);
  problem.Q = to_mat(Small{{3.0}});
  problem.R = to_mat(Small{{0.5}});
  if (GENERATE(false, true)) std::swap(problem.B, problem.B2);
  const Small outputs = s.C.transpose() * s.C;
  const Small disturbances = B1 * B1.transpose();
  CHECK(relative_error(general_residual(problem, X),
                       residual(s.A, s.E, 3 * outputs, 2 * s.B * s.B.transpose() - disturbances / 4)) <
        1e-13);
  problem.dual = true;
  CHECK(relative_error(general_residual(problem, X),
                       residual(s.A.transpose(), s.E.transpose(), 3 * disturbances, 1.75 * outputs)) < 1e-13);
}

TEST_CASE("Weights may be absent, diagonal, badly scaled or asymmetric by rounding") {
  const DenseSystem s = DenseSystem::random(4, 2, 3, 10);
  Problem problem = s.problem();
  problem.E = problem.S = dense_mat(Small(0, 0));
  problem.D = to_mat(Small{{0.0}});
  problem.K0 = sparse_mat(s.B.transpose());
  Equation equation = equation_from(problem);
  CHECK(equation.pencil->E_is_identity());
  CHECK(equation.Q == identity(3));
  CHECK(equation.R == identity(2));
  CHECK(replicate(equation.S) == Small::Zero(4, 2));
  CHECK(replicate(equation.K0t.value()) == s.B);

  problem.Q = dense_mat(Small{{1.0, -2.0, 0.0}});
  problem.R = sparse_mat(Small{{1e-30}, {-1e30}});
  equation = equation_from(problem);
  CHECK(equation.Q == diagonal(Vector{{1.0, -2.0, 0.0}}));
  CHECK((equation.R * equation.R_inverse).isIdentity(1e-15));

  problem.R = to_mat(Small{{1 + 1e-12, 1.0}, {1 + epsilon, 1.0}});
  equation = equation_from(problem);
  CHECK(equation.R(0, 1) == equation.R(1, 0));
  problem.R = to_mat(Small{{0.0, 1e-20}, {1e-20, 0.0}});
  CHECK(equation_from(problem).R_inverse(0, 1) == Approx(1e20));

  Problem contraction = s.problem(Form::br, 2);
  contraction.Q = sparse_mat(identity(3));
  contraction.R = to_mat(Small::Ones(2, 1));
  CHECK(equation_from(contraction).R == -4 * identity(2));

  problem.B = Matrix();
  problem.form = Form::lyapunov;
  equation = equation_from(problem);
  CHECK(equation.B.cols() == 0);
  CHECK(!equation.K0t);
  CHECK(equation_from(general_form(problem)).Q == equation.Q);
}

TEST_CASE("Bad input is refused with the matrix and the cause") {
  const DenseSystem s = DenseSystem::random(5, 2, 3, 11);
  const auto refused = [&](Form form, Matrix Problem::*field, const Matrix& value, const std::string& words) {
    Problem problem = s.problem(form, form == Form::br || form == Form::hinf ? 1 : 0);
    if (form == Form::hinf) problem.B1 = dense_mat(s.B);
    problem.origins = {{"B", "plant/B.mtx"}};
    problem.*field = value;
    require_refused(problem, words);
  };
  const auto spoiled = [](Small M, double value) {
    M(M.rows() - 1, 1) = value;
    return sparse_mat(M);
  };
  const Form general = Form::general;
  refused(general, &Problem::A, {}, "A is missing");
  refused(general, &Problem::B, {}, "B (plant/B.mtx) is missing");
  refused(general, &Problem::C, {}, "C is missing");
  refused(general, &Problem::A, dense_mat(s.B), "A is 5 x 2, but must be square");
  refused(general, &Problem::E, sparse_mat(identity(4)), "E is 4 x 4, but must be 5 x 5");
  refused(general, &Problem::B, dense_mat(s.B.transpose()), "must have 5 rows, like A; is B transposed?");
  refused(general, &Problem::C, dense_mat(s.C.transpose()), "is C transposed?");
  refused(general, &Problem::K0, dense_mat(s.B), "is K0 transposed?");
  refused(general, &Problem::S, dense_mat(s.A), "S is 5 x 5, but must be 5 x 2");
  refused(general, &Problem::Q, dense_mat(identity(2)), "Q is 2 x 2, but must be 3 x 3");
  refused(general, &Problem::A, spoiled(s.A, NAN), "A has a NaN at (5, 2)");
  refused(general, &Problem::E, spoiled(s.E, INFINITY), "E has an Inf at (5, 2)");
  refused(general, &Problem::B, spoiled(s.B, NAN), "B (plant/B.mtx) has a NaN at (5, 2)");
  refused(general, &Problem::C, spoiled(s.C, NAN), "C has a NaN at (3, 2)");
  refused(general, &Problem::R, spoiled(identity(2), NAN), "R has a NaN at (2, 2)");
  refused(general, &Problem::R, to_mat(Small{{0.1, 0.3}, {0.3, 0.9}}), "R is singular: its rank is 1 of 2");
  refused(general, &Problem::R, to_mat(Small{{0.0}}), "R is singular");
  refused(general, &Problem::R, to_mat(Small{{1.0, 0.1}, {0.0, 1.0}}), "R is not symmetric");
  refused(general, &Problem::Q, to_mat(Small{{1e20, 0.0, 0.0}, {0.0, 1.0, 0.1}, {0.0, 0.0, 1.0}}),
          "Q is not symmetric");
  refused(general, &Problem::D, dense_mat(s.C * s.B), "D is given, but the equation general does not use it");
  refused(general, &Problem::B1, dense_mat(s.B), "choose hinf");
  refused(Form::lqr, &Problem::D, dense_mat(Small::Ones(2, 3)), "is D transposed?");
  refused(Form::lqg, &Problem::S, dense_mat(s.B), "S is given");
  refused(Form::lyapunov, &Problem::S, dense_mat(s.B), "S is given");
  refused(Form::hinf, &Problem::B1, {}, "B1 is missing");
  refused(Form::hinf, &Problem::R, to_mat(Small{{-1.0}}), "positive definite");
  refused(Form::br, &Problem::Q, to_mat(Small{{2.0}}), "Q is given");
  refused(Form::br, &Problem::R, sparse_mat(Small{{1.0, 0.0}, {0.0, 0.0}}), "R is given");
  refused(Form::br, &Problem::D, to_mat(Small::Identity(3, 2)), "gamma = 1 is too small");
  refused(Form::pr, &Problem::D, {}, "as many outputs as inputs");
  refused(Form::pr, &Problem::C, dense_mat(s.B.transpose()), "positive definite D + D'");
  require_refused(s.problem(Form::br), "gamma is missing");
  require_refused(s.problem(Form::br, NAN), "must be positive");
  require_refused(s.problem(Form::lqr, 2), "gamma is given");
  const Matrix huge = aij_identity(even_rows(PETSC_COMM_WORLD, 100000));
  require_refused({.A = huge, .B = huge, .C = huge}, "few inputs and outputs");
  CHECK_THROWS_AS(form_named("lqx"), InputError);

  Matrix unassembled;
  REQUIRE(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 5, 5, 1, nullptr, 1, nullptr,
                       unassembled.put()) == 0);
  refused(general, &Problem::A, unassembled, "A is not assembled");
  if (size_of(PETSC_COMM_WORLD) == 1) return;
  const int rank = rank_of(PETSC_COMM_WORLD);
  refused(general, &Problem::B, to_mat(s.B), "is sequential");
  refused(general, &Problem::R, to_mat(Small{{1.0 + rank}}), "not the same on every rank");
  refused(general, &Problem::R, to_mat(identity(2 + rank)), "same size on every rank");
}

}  // namespace ldlcare::testing
