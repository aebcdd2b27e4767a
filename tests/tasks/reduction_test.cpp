#include "ldlcare/reduction.hpp"

#include <Eigen/LU>

#include "tasks/small_systems.hpp"

namespace ldlcare::testing {
namespace {

/// C (sE − A)⁻¹ B + D, for a problem of first order.
ComplexSmall transfer(const Problem& system, Complex s) {
  const Small A = to_small(system.A);
  const Small E = system.E != nullptr ? to_small(system.E) : identity(A.rows());
  ComplexSmall G = to_small(system.C).cast<Complex>() *
                   ComplexSmall(s * E - A).partialPivLu().solve(to_small(system.B).cast<Complex>());
  if (system.D != nullptr) G += to_small(system.D);
  return G;
}

double complex_norm(const ComplexSmall& G) {
  Small parts(2 * G.rows(), 2 * G.cols());
  parts << G.real(), -G.imag(), G.imag(), G.real();
  return norm2(parts);
}

Problem system_of(const ReducedModel& model) {
  return {.A = model.A, .B = model.B, .C = model.C, .D = model.D};
}

ReducedModel reduced_well(const Problem& problem, const ReductionTarget& target,
                          const Settings& settings = {}) {
  ReducedModel model = reduce(problem, target, settings);
  INFO(model.message);
  REQUIRE(model.converged());
  return model;
}

/// The comparison must be the true one, and below the bound.
void check_comparison(const Problem& problem, const ReducedModel& model) {
  REQUIRE(model.comparison.size() >= 3);
  for (const FrequencySample& sample : model.comparison) {
    const Complex s = model.discrete ? std::polar(1.0, sample.frequency) : Complex(0, sample.frequency);
    const ComplexSmall G = transfer(problem, s);
    const double error = complex_norm(G - transfer(system_of(model), s));
    CHECK(sample.full_gain == Approx(complex_norm(G)).epsilon(1e-7).scale(0));
    CHECK(sample.error == Approx(error).margin(1e-3 * model.error_bound));
    CHECK(error <= model.error_bound);
  }
}

}  // namespace

TEST_CASE("reduce: the singular values of each kind are those of the Hamiltonians' eigenvectors") {
  RandomEquation e = oscillating_equation(30, 1);
  e.C = e.B.transpose();
  e.E = symmetric_part(e.E);  // which makes the system passive
  const Small I = identity(2);
  const Small given_D = matrix_of({{0.5, 0.2}, {-0.1, 0.8}});
  const Form form = GENERATE(Form::lyapunov, Form::lqg, Form::hinf, Form::br, Form::pr);
  const Method method =
      form == Form::lqg ? Method::newton : (form == Form::hinf ? Method::schur : Method::radi);
  INFO(to_string(form) << " by " << to_string(method));
  const double gamma = form == Form::hinf ? 4 : (form == Form::br ? 60 : 0);
  const Small D = form == Form::hinf ? Small(0 * I) : given_D;

  const auto gramian = [&](RandomEquation side, const Small& feedthrough) {
    const Small square = feedthrough.transpose() * feedthrough;
    side.Q = I;
    side.S = side.C.transpose() * feedthrough;
    side.R = I + square;
    if (form == Form::lyapunov) side.B.setZero(), side.S.setZero();
    if (form == Form::hinf) side.R /= 1 - 1 / (gamma * gamma);
    if (form == Form::br) side.R = square - gamma * gamma * I;
    if (form == Form::pr)
      side.Q.setZero(), side.S = -side.C.transpose(), side.R = -2 * symmetric_part(feedthrough);
    consult_oracle(side);
    REQUIRE(side.solvability == Solvability::well_conditioned);
    return side.X;
  };
  const Small X = gramian(e, D);
  const Small Y =
      gramian({e.A.transpose(), e.E.transpose(), e.C.transpose(), e.B.transpose()}, D.transpose());
  Vector expected = eigenpairs(e.E.transpose() * X * e.E * Y).values.cwiseAbs().cwiseSqrt();
  std::sort(expected.begin(), expected.end(), std::greater());

  Problem problem{
      .A = sparse_mat(e.A), .E = sparse_mat(e.E), .B = dense_mat(e.B), .C = dense_mat(e.C), .D = to_mat(D)};
  problem.form = form;
  problem.gamma = gamma;
  const ReducedModel model = reduced_well(problem, {.order = 12, .frequencies = 6}, settings_for(method));
  for (Index k = 0; k < 12; ++k)
    CHECK(model.singular_values[k] == Approx(expected(k)).margin(1e-7 * expected(0)));
  const Small W = to_small(model.W);
  const Small V = to_small(model.V);
  CHECK(relative_error(W.transpose() * e.E * V, identity(12)) < 1e-12);
  CHECK(relative_error(W.transpose() * e.A * V, to_small(model.A)) < 1e-12);
  for (const FrequencySample& sample : model.comparison) CHECK(sample.error <= model.error_bound);
  if (form == Form::lyapunov || form == Form::br) check_comparison(problem, model);
}

TEST_CASE("reduce: the bound holds on the models") {
  const auto [name, size] = GENERATE(std::pair{"rail", 0}, std::pair{"beam", 1}, std::pair{"msd", 30});
  if (name == std::string("beam") && !runs_alone()) return;
  INFO(name);
  const Problem problem = make_model(PETSC_COMM_WORLD, name, size, Form::general);
  const ReducedModel model =
      reduced_well(problem, {.error_bound = 1e-4, .frequencies = 5}, settings_for(Method::radi));
  CHECK(model.error_bound <= 1e-4);
  CHECK(model.error_bound + 2 * model.singular_values[rows_of(model.A).global - 1] > 1e-4);
  check_comparison(problem, model);
}

TEST_CASE("reduce: the bound on the gap holds for an unstable flow") {
  const Problem problem = make_model(PETSC_COMM_WORLD, "oseen", 7, Form::lqg);
  const ReducedModel model =
      reduced_well(problem, {.order = 12, .frequencies = 5}, settings_for(Method::radi));
  REQUIRE(model.comparison.size() == 5);
  for (const FrequencySample& sample : model.comparison) {
    // The gap at one frequency is the distance between the projectors onto the graphs.
    const auto projector = [&](const Problem& system) {
      ComplexSmall graph(6, 3);
      graph << transfer(system, {0, sample.frequency}), ComplexSmall::Identity(3, 3);
      return ComplexSmall(graph * (graph.adjoint() * graph).inverse() * graph.adjoint());
    };
    const double gap = complex_norm(projector(problem) - projector(system_of(model)));
    CHECK(sample.error == Approx(gap).epsilon(1e-4));
    CHECK(gap <= model.error_bound);
  }
}

TEST_CASE("reduce: algebraic equations give feed-through, and discrete time has its own Gramians") {
  const Small A = matrix_of({{-1, 0, 1}, {0, -3, 0.5}, {1, 0, -2}});
  Problem problem{.A = sparse_mat(A),
                  .E = sparse_mat(diagonal(Vector{{1, 2, 0}})),
                  .B = dense_mat(Small::Ones(3, 1)),
                  .C = dense_mat(matrix_of({{1, -1, 3}}))};
  ReducedModel model = reduced_well(problem, {.order = 2});
  CHECK(to_small(model.D)(0, 0) == Approx(1.5));
  CHECK(complex_norm(transfer(problem, {0, 2}) - transfer(system_of(model), {0, 2})) < 1e-12);

  const RandomEquation e = dense_model("convdiff", 7);
  problem = {.A = sparse_mat(e.E),
             .E = sparse_mat(e.E - 0.01 * e.A),
             .B = dense_mat(e.B),
             .C = dense_mat(e.C),
             .discrete = true};
  model = reduced_well(problem, {.order = 6, .frequencies = 5});
  check_comparison(problem, model);
}

TEST_CASE("reduce: the LQG controller is said to stabilize the full plant just if it does") {
  const RandomEquation e = dense_model("unstable", 7);
  const Problem problem{.A = sparse_mat(e.A),
                        .E = sparse_mat(e.E),
                        .B = dense_mat(e.B),
                        .C = dense_mat(e.C),
                        .form = Form::lqg};
  for (const int order : {1, 2, 3, 5, 9}) {
    const ReducedModel model = reduce(problem, {.order = order, .frequencies = 3});
    INFO("order " << order << ": " << model.message);
    const Small A = to_small(model.A);
    const Small B = to_small(model.B);
    const Small C = to_small(model.C);
    const Small K = B.transpose() * equation_of(A, B, C, e.Q, e.R).X;
    const Small L = equation_of(A.transpose(), C.transpose(), B.transpose(), e.R, e.Q).X * C.transpose();
    Small loop(e.A.rows() + order, e.A.rows() + order);
    loop << solve(e.E, e.A), -solve(e.E, e.B) * K, L * e.C, A - B * K - L * C;
    CHECK(model.converged() == (eigenpairs(loop).values.real().maxCoeff() < 0));
    if (order == 1 || order == 9) CHECK(model.converged() == (order == 9));
  }
}

TEST_CASE("reduce: a passive model stays passive") {
  const ReducedModel model =
      reduced_well(make_model(PETSC_COMM_WORLD, "triplechain", 8, Form::pr), {.order = 10});
  for (double frequency = 1e-3; frequency < 100; frequency *= 1.05)
    CHECK(transfer(system_of(model), {0, frequency})(0, 0).real() > 0);
}

TEST_CASE("reduce: both Gramians share their factorizations") {
  Problem problem = make_model(PETSC_COMM_WORLD, "convdiff", 25, Form::lyapunov);
  const int both = reduced_well(problem, {.order = 8, .frequencies = 0}).work.factorizations;
  const int control = Solver().solve(problem).work.factorizations;
  problem.dual = true;
  CHECK(both < 0.8 * (control + Solver().solve(problem).work.factorizations));
}

TEST_CASE("reduce: each refusal names its remedy") {
  Problem problem = make_model(PETSC_COMM_WORLD, "convdiff", 8, Form::general);
  CHECK_THROWS_WITH(reduce(problem, {.order = 2, .error_bound = 1}), mentions("exclude each other"));
  CHECK_THROWS_WITH(reduce(problem, {.order = 2, .error_bound = 1}), mentions("exclude each other"));
  CHECK_THROWS_WITH(reduce(problem, {.order = 64}), mentions("numerical rank"));
  CHECK_THROWS_WITH(reduce(problem, {.error_bound = 1e-300}), mentions("raise -error_bound"));
  CHECK_THROWS_WITH(reduce(problem, {.order = 2}, {.feedback_only = true}), mentions("-care_feedback_only"));
  problem.dual = true;
  CHECK_THROWS_WITH(reduce(problem, {.order = 2}), mentions("-dual"));
  for (const Form form : {Form::lyapunov, Form::br}) {
    problem = make_model(PETSC_COMM_WORLD, "unstable", 7, form);
    problem.gamma = form == Form::br ? 1e3 : 0;
    const ReducedModel model = reduce(problem, {.order = 2});
    CHECK_FALSE(model.converged());
    CHECK_THAT(model.message, mentions("-equation lqg"));
  }
}

}  // namespace ldlcare::testing
