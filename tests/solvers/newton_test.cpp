#include "methods/newton/line_search.hpp"
#include "truth.hpp"

namespace ldlcare::testing {
namespace {

Settings algorithm_1(bool warm) {
  Settings settings = settings_for(Method::newton);
  settings.newton = {LineSearch::none, Forcing::exact, warm, InnerSolver::adi};
  return settings;
}

/// X₁, X₂, …, each from a run that is cut short.
std::vector<Small> first_iterates(const Problem& problem, Settings settings, int count) {
  std::vector<Small> iterates;
  for (settings.max_steps = 1; settings.max_steps <= count; ++settings.max_steps)
    iterates.push_back(X_of(Solver(settings).solve(problem)));
  return iterates;
}

}  // namespace

TEST_CASE("Newton solves the paper's 2 x 2 examples from a given feedback, also with a rank without rows") {
  const Small A = matrix_of({{2, 1}, {1, -3}});
  const Small B = matrix_of({{1, 1}, {0, 2}});
  const Small C = matrix_of({{1, 1}});
  struct Example {
    RandomEquation equation;
    double fast;
    double slow;
  };
  const std::vector<Example> examples{
      {equation_of(A, B, C, identity(1), matrix_of({{-1, 0}, {0, 1.5}})), -4.2451, -1.4068},
      {equation_of(A, B, C, identity(1), matrix_of({{-1, 0}, {0, 2}})), -4.0448, -1.4626},
      {equation_of(A, matrix_of({{1}, {1}}), matrix_of({{1, 1}, {0, 2}}), matrix_of({{1, 0}, {0, -2}}),
                   identity(1)),
       -2.5071, -2.5071}};
  for (const Example& example : examples) {
    Problem problem = example.equation.problem();
    problem.K0 = dense_mat(1.2 * feedback_of(example.equation, example.equation.X));
    Settings settings = algorithm_1(false);
    for (const InnerSolver inner : {InnerSolver::adi, InnerSolver::sign}) {
      settings.newton.inner = inner;
      const Solution solution = Solver(settings).solve(problem);
      REQUIRE(solution.converged());
      CHECK(solution.method == "newton");
      CHECK(solution.notes.empty());
      CHECK(relative_error(X_of(solution), example.equation.X) < 1e-10);
      const Vector real = eigenpairs(A - example.equation.B * to_small(solution.K)).values.real();
      CHECK(real.minCoeff() == Approx(example.fast).margin(1e-4));
      CHECK(real.maxCoeff() == Approx(example.slow).margin(1e-4));
    }
  }
}

TEST_CASE("exact Newton converges quadratically") {
  const Solution solution = Solver(algorithm_1(true)).solve(oscillating_equation(20, 1).problem());
  REQUIRE(solution.converged());
  int quadratic_steps = 0;
  for (std::size_t k = 1; k < solution.history.size(); ++k) {
    const double before = solution.history[k - 1].residual;
    if (before > 1e-2 || before < 1e-6) continue;
    CHECK(solution.history[k].residual < 10 * before * before);
    ++quadratic_steps;
  }
  CHECK(quadratic_steps >= 1);
}

TEST_CASE("the iterates fall for R > 0 and rise for R < 0, warm and cold alike") {
  const double sign = GENERATE(1.0, -1.0);
  const RandomEquation equation = oscillating_equation(16, sign);
  REQUIRE(equation.solvability == Solvability::well_conditioned);
  std::vector<Small> cold = first_iterates(equation.problem(), algorithm_1(false), 3);
  const std::vector<Small> warm = first_iterates(equation.problem(), algorithm_1(true), 3);
  for (std::size_t k = 0; k < warm.size(); ++k) CHECK(relative_error(warm[k], cold[k]) < 1e-10);
  cold.push_back(equation.X);
  CHECK(relative_error(cold[0], cold[1]) > 1e-6);
  for (std::size_t k = 1; k < cold.size(); ++k)
    CHECK(symmetric_eigen(sign * (cold[k - 1] - cold[k])).values(0) > -1e-10 * norm2(equation.X));
}

TEST_CASE("the line search polynomial is the squared norm of the dense residual") {
  const RandomEquation e = oscillating_equation(9, 1);
  const Rows rows = even_rows(PETSC_COMM_WORLD, 9);
  const Small X = symmetric_part(random_small(9, 9, 4));
  const Small N = 0.3 * symmetric_part(random_small(9, 9, 5)) - 1.4 * (X - e.X);
  const Small change = feedback_of(e, X + N) - feedback_of(e, X);
  const Small half = Small(e.A - e.B * feedback_of(e, X)).transpose() * N * e.E;
  const auto factored = [&](const Small& M) { return compress(distribute(rows, identity(9)), M); };
  const ResidualPolynomial f(factored(riccati_residual(e, X)),
                             factored(riccati_residual(e, X) + half + half.transpose()),
                             distribute(rows, change.transpose()), e.R);
  const auto dense = [&](double size) { return riccati_residual(e, X + size * N).squaredNorm(); };
  const double best = f.minimizer();
  CHECK((best > 0.1 && best < 0.95));
  for (int k = 0; k <= 40; ++k) {
    CHECK(f(k / 20.0) == Approx(dense(k / 20.0)).epsilon(1e-10));
    CHECK(dense(best) <= dense(k / 20.0));
  }
  CHECK(dense(f.armijo()) < dense(0));
}

TEST_CASE("every variant of Newton solves an equation with a nonsymmetric E, by complex shifts") {
  const RandomEquation equation = oscillating_equation(30, 1);
  Settings settings = settings_for(Method::newton);
  settings.newton =
      GENERATE(Settings::Newton{LineSearch::exact, Forcing::adaptive, true, InnerSolver::adi},
               Settings::Newton{LineSearch::exact, Forcing::quadratic, false, InnerSolver::adi},
               Settings::Newton{LineSearch::armijo, Forcing::superlinear, true, InnerSolver::adi},
               Settings::Newton{LineSearch::none, Forcing::quadratic, true, InnerSolver::adi});
  const Solution solution = Solver(settings).solve(equation.problem());
  REQUIRE(solution.converged());
  CHECK(solution.method == "newton");
  CHECK(relative_error(X_of(solution), equation.X) < 1e-10);
  CHECK(relative_error(to_small(solution.K), feedback_of(equation, equation.X)) < 1e-10);
  CHECK(std::any_of(solution.shifts.begin(), solution.shifts.end(),
                    [](Complex shift) { return shift.imag() > 0; }));
}

TEST_CASE("given shifts are the only ones used") {
  const RandomEquation equation = oscillating_equation(20, -1);
  Settings settings = settings_for(GENERATE(Method::newton, Method::radi));
  settings.adi.shifts = {-3, {-3, 4}, {-3, 8}, {-3, 11}};
  const Solution solution = Solver(settings).solve(equation.problem());
  REQUIRE(solution.converged());
  CHECK(relative_error(X_of(solution), equation.X) < 1e-10);
  for (const Complex shift : solution.shifts)
    CHECK(std::count(settings.adi.shifts.begin(), settings.adi.shifts.end(), shift) == 1);
}

TEST_CASE("res1, res2 and res3 are those of the dense residual") {
  const Index n = GENERATE(30, 400);
  const RandomEquation e = oscillating_equation(30, 1);
  RandomEquation padded = e;  // uncontrolled, unobserved states make L narrow against n
  padded.A = block_diagonal(e.A, -identity(n - 30));
  padded.E = block_diagonal(e.E, identity(n - 30));
  padded.B = block_diagonal(e.B, Small(n - 30, 0));
  padded.S = block_diagonal(e.S, Small(n - 30, 0));
  padded.C = block_diagonal(e.C, Small(0, n - 30));
  Settings settings = settings_for(Method::radi);
  settings.tolerance = 1e-3;
  const Solution solution = Solver(settings).solve(padded.problem());
  const Small X = X_of(solution).topLeftCorner(30, 30);
  const double residual = norm2(riccati_residual(e, X));
  const double constant = norm2(riccati_residual(e, 0 * X));
  const double linear = norm2(e.A - e.B * feedback_of(e, 0 * X)) * norm2(e.E) * norm2(X);
  const double quadratic = norm2(e.B * solve(e.R, e.B.transpose()));
  CHECK(solution.residuals.res1 == Approx(residual / constant).epsilon(1e-8));
  CHECK(solution.residuals.res2 == Approx(residual / (linear + quadratic)).epsilon(0.05));
  CHECK(solution.residuals.res3 ==
        Approx(residual / (2 * linear + constant + std::pow(norm2(e.E) * norm2(X), 2) * quadratic))
            .epsilon(0.1));
}

}  // namespace ldlcare::testing
