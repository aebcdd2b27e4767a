// Undamped modes to which rounding gives a trace of damping, beyond the size of the dense checks.

#include "assess/stability/slow_modes.hpp"

#include "solvers/truth.hpp"
#include "support/structures.hpp"
#include "system/equation/equation.hpp"

namespace ldlcare::testing {
namespace {

/// Minus the Laplacian of a path with free ends. Its rows sum to exactly 0.
Small free_path(Index size) {
  Small K = Small::Zero(size, size);
  for (Index i = 0; i + 1 < size; ++i) K.block(i, i, 2, 2) += Small({{1, -1}, {-1, 1}});
  return K;
}

}  // namespace

TEST_CASE("a free structure is refused if the cost does not see its translation") {
  constexpr Index g = 110;
  const Small last = Vector::Unit(g, g - 1).transpose();
  Problem problem{.B = dense_mat(Vector::Unit(g, 0))};
  problem.mass = sparse_mat(diagonal(Vector::LinSpaced(g, 1, 1.5)));
  problem.stiffness = sparse_mat(100 * free_path(g));
  problem.damping = sparse_mat(1000 * free_path(g));
  problem.Cv = dense_mat(last);
  const Solution blind = Solver().solve(problem);
  CHECK(blind.reason == Reason::diverged_imaginary_axis);
  CHECK(blind.stability.culprit == Complex(0));

  // Far away, the structure is one mass with the cost (c q)², whose gain on q is c.
  problem.C = dense_mat(1e-3 * last);
  const Solution seeing = Solver().solve(problem);
  REQUIRE(seeing.converged());
  CHECK(to_small(seeing.K).leftCols(g).sum() == Approx(1e-3).epsilon(1e-5).scale(0));
}

TEST_CASE("a trace of feedback on an oscillation is told from one that the cost asks for") {
  // The gain k on the velocity is optimal for the output k times the velocity.
  constexpr double gain = 1e-6;
  constexpr double frequency = 3;
  const double seen = GENERATE(0.0, 1.0);
  const Small velocity = matrix_of({{0, 1, 0}});
  const Problem problem{.A = sparse_mat(matrix_of({{0, frequency, 0}, {-frequency, 0, 0}, {0, 0, -1}})),
                        .B = dense_mat(velocity.transpose()),
                        .C = dense_mat(matrix_of({{0, seen * gain, 1}}))};
  OpenLoop loop(make_pencil(problem), 0, 0);
  const Equation equation = make_equation(problem, loop.pencil());
  const Settings settings;
  Context context(equation, settings, loop);

  REQUIRE(loop.shifted().prepare({{Complex(-0.7 * gain, frequency + 0.4 * gain)}}).size() == 1);
  const auto failure =
      find_unseen_slow_mode(context, distribute(equation.rows(), gain * velocity.transpose()), 0);
  REQUIRE(failure.has_value() == (seen == 0));
  if (failure) CHECK(std::abs(failure->eigenvalue.imag() - frequency) < 1e-2 * gain);
}

TEST_CASE("the probe does not take a singular, stiff part beside many slow states for stable") {
  constexpr Index stiff = 40;
  const Small A = block_diagonal(-std::exp2(GENERATE(10, 13, 16)) * free_path(stiff),
                                 -diagonal(Vector::LinSpaced(2001, 1, 3)));
  const Vector difference = Vector::Unit(A.rows(), 3) - Vector::Unit(A.rows(), stiff - 1);
  const Problem problem{
      .A = sparse_mat(A), .B = dense_mat(Vector::Unit(A.rows(), 0)), .C = dense_mat(difference.transpose())};
  CHECK(Solver(settings_for(Method::radi)).solve(problem).reason == Reason::diverged_imaginary_axis);
}

}  // namespace ldlcare::testing
