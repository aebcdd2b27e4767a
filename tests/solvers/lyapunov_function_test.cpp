#include "assess/stability/lyapunov_function.hpp"

#include "solvers/truth.hpp"
#include "support/structures.hpp"

namespace ldlcare::testing {
namespace {

struct LoopTrial {
  bool is_stable;
  bool is_proved;
};

/// Offers the proof a feedback and a witness, which need not belong together, and asks the eigenvalues too.
LoopTrial try_loop(const RandomEquation& e, const Small& K, const Small& X, bool as_dual = false) {
  // The dual equation of the transposed system is the same equation.
  Problem problem{.A = sparse_mat(as_dual ? e.A.transpose() : e.A),
                  .E = sparse_mat(as_dual ? e.E.transpose() : e.E),
                  .B = dense_mat(as_dual ? e.C.transpose() : e.B),
                  .C = dense_mat(as_dual ? e.B.transpose() : e.C),
                  .dual = as_dual};
  OpenLoop open_loop(make_pencil(problem), 0, 0);
  const Equation equation = make_equation(problem, open_loop.pencil());
  const Settings settings;
  Context context(equation, settings, open_loop);
  // A cached factorization serves if it is definite, which for an unstable A it may well be.
  static_cast<void>(open_loop.shifted().prepare({{-3.0}}));
  const Tall L = distribute(equation.rows(), identity(X.rows()));
  const Witness witness{L, X};
  return {eigenpairs(e.A - e.B * K, e.E).values.real().maxCoeff() < -1e-9,
          by_lyapunov_function(context, distribute(equation.rows(), K.transpose()), &witness).has_value()};
}

RandomEquation regulator_of(const Small& A, const Small& E, const Small& B, const Small& C) {
  RandomEquation e{A, E, B, C, identity(C.rows()), identity(B.cols()), Small::Zero(B.rows(), B.cols())};
  e.X = X_of(Solver().solve(e.problem()));
  return e;
}

struct Tally {
  int stable = 0;
  int unstable = 0;
  int proved = 0;

  /// The optimal feedback, and others that pretend to be it.
  void try_feedbacks(const RandomEquation& e, std::uint64_t seed, bool as_dual) {
    const Small K = feedback_of(e, e.X);
    const Small noise = random_small(K.rows(), K.cols(), seed) * K.norm();
    for (const Small& feedback : {K, Small(0 * K), Small(-K), Small(K + noise), Small(K + 0.03 * noise)}) {
      const LoopTrial trial = try_loop(e, feedback, e.X, as_dual);
      CHECK((trial.is_stable || !trial.is_proved));
      ++(trial.is_stable ? stable : unstable);
      proved += trial.is_proved ? 1 : 0;
    }
  }
};

}  // namespace

TEST_CASE("the energy of a diffusion proves no unstable loop stable, and with X any high gain") {
  Tally tally;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    const DenseStructure mesh = random_chain(14, seed, 0, 0);
    const double lowest = eigenpairs(mesh.K, mesh.M).values.real().minCoeff();
    const bool is_unstable = seed % 3 == 0;
    const Small A =
        -mesh.K + (is_unstable ? 1.2 * lowest : 0) * mesh.M + gyroscopic_term(14, seed % 2 == 0 ? 20 : 0);
    const RandomEquation e = regulator_of(A, mesh.M, std::pow(10.0, seed % 4) * random_small(14, 2, seed),
                                          random_small(2, 14, seed + 50));
    tally.try_feedbacks(e, seed, false);
    if (!is_unstable) CHECK(try_loop(e, feedback_of(e, e.X), e.X).is_proved);
  }
  CHECK(tally.unstable >= 10);
  CHECK(tally.proved >= 16);
}

TEST_CASE("the energy of a structure proves no unstable loop stable, in any form and either equation") {
  constexpr Index masses = 8;
  Tally tally;
  std::uint64_t seed = 0;
  for (const Linearization form : all_linearizations)
    for (const int kind : {0, 1, 2, 3, 4}) {
      const bool is_free = kind == 2 && form != Linearization::energy && form != Linearization::symmetric;
      const bool as_dual = ++seed % 2 == 0;
      CAPTURE(seed, static_cast<int>(form), kind, as_dual);
      DenseStructure chain = random_chain(masses, seed, 0.02, 0.003, is_free);
      if (kind == 1) chain.D += gyroscopic_term(masses, 0.5);
      if (kind == 3) chain.D(3, 3) -= 2;   // it feeds energy in
      if (kind == 4) chain.K(5, 5) -= 60;  // it buckles
      const FirstOrder system = linearized(chain, form);
      const Small A = as_dual ? system.A.transpose() : system.A;
      const Small E = as_dual ? system.E.transpose() : system.E;
      const RandomEquation e =
          regulator_of(A, E, random_small(2 * masses, 2, seed), random_small(2, 2 * masses, seed + 50));
      tally.try_feedbacks(e, seed, as_dual);
      if (kind <= 2 && !is_free) CHECK(try_loop(e, feedback_of(e, e.X), e.X, as_dual).is_proved);
      if (!is_free) continue;
      // A rigid-body mode is proved stable if the inputs are forces, and else left to the probe.
      Small forces = e.B;
      forces.middleRows(as_dual || form == Linearization::mass_coupled ? masses : 0, masses).setZero();
      const RandomEquation pushed = regulator_of(A, E, forces, e.C);
      CHECK(try_loop(pushed, feedback_of(pushed, pushed.X), pushed.X, as_dual).is_proved);
    }
  CHECK(tally.unstable >= 40);
  CHECK(tally.proved >= 20);
}

TEST_CASE("a mode on the axis that the feedback misses is not proved stable") {
  const Small none = Small::Zero(1, 8);
  const DenseStructure free = random_chain(8, 1, 0.1, 0.01, true);
  RandomEquation e{-free.K, free.M, Small::Ones(8, 1), Small::Ones(1, 8)};
  CHECK_FALSE(try_loop(e, none, identity(8)).is_proved);

  for (const DenseStructure& chain : {random_chain(4, 2, 0.1, 0.01, true), random_chain(4, 3, 0, 0)}) {
    const FirstOrder system = linearized(chain, Linearization::plain);
    e.A = system.A;
    e.E = system.E;
    CHECK_FALSE(try_loop(e, none, identity(8)).is_proved);
  }
}

TEST_CASE("no option makes an unstable mode pass for stable") {
  constexpr Index n = 240;
  Small A = -4 * identity(n);
  A.diagonal(1).head(n - 3).setOnes();
  A.diagonal(-1).head(n - 3).setOnes();
  A.bottomRightCorner(2, 2) << -1, 2, 2, -1;  // the eigenvalue 1, which C does not see
  Small B = Small::Zero(n, 1);
  B(0) = B(n - 1) = 1;
  const Problem problem{.A = sparse_mat(A), .B = dense_mat(B), .C = dense_mat(identity(n).row(1))};
  for (const char* options : {"-care_stabilize_cholesky_pc_type lu",
                              "-care_shift_pc_type lu -care_stabilize_cholesky_pc_type jacobi",
                              "-care_stabilize_cholesky_mat_mumps_cntl_4 10 -care_shift_mat_mumps_icntl_24 1",
                              "-care_stabilize_eps_smallest_magnitude -care_refine_ksp_type preonly"}) {
    CAPTURE(options);
    const ScopedOptions scope(options);
    const Solution solution = Solver(settings_for(Method::radi)).solve(problem);
    REQUIRE(solution.converged());
    CHECK(eigenpairs(A - B * to_small(solution.K)).values.real().maxCoeff() < 0);
  }
}

}  // namespace ldlcare::testing
