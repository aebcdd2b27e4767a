#include "report/overview.hpp"

#include "system/dense_system.hpp"

namespace ldlcare::testing {
namespace {

std::string overview_of(const Problem& problem) { return overview(problem, equation_from(problem)); }

}  // namespace

TEST_CASE("The overview names the equation, its sources and its defaults") {
  Problem problem = DenseSystem::random(6, 2, 3, 1).problem(Form::lqr);
  problem.discrete = true;
  problem.R = to_mat(identity(2));
  problem.origins = {{"A", "plant.mat"}, {"E", "plant.mat"}, {"B", "b.csv"}, {"mass", "m.mtx"}};
  problem.notes = {"N is taken as S"};
  CHECK(overview_of(problem) ==
        "  equation        lqr, discrete; n = 6, m = 2, p = 3\n"
        "  structure       nonsymmetric, E invertible\n"
        "  mass            m.mtx\n"
        "  A, E            plant.mat\n"
        "  B               b.csv\n"
        "  defaults        D = 0, Q = I, S = 0\n"
        "  note            N is taken as S\n");
}

TEST_CASE("The overview notes half of a symmetric matrix, but no cascade") {
  DenseSystem s = DenseSystem::random(8, 1, 1, 1);
  const auto notes = [&](const std::string& name) {
    return overview_of(s.problem()).find(name + " is triangular") != std::string::npos;
  };
  s.A = chain_matrix(8, 1, -2);
  s.E = chain_matrix(8, 1, 4).triangularView<Eigen::Upper>();
  CHECK((notes("E") && !notes("A")));
  s.A = chain_matrix(8, 1, -2).triangularView<Eigen::Lower>();
  s.E = identity(8);
  CHECK((notes("A") && !notes("E")));
  s.A = chain_matrix(8, 1, -1).triangularView<Eigen::Lower>();
  CHECK(!notes("A"));
}

}  // namespace ldlcare::testing
