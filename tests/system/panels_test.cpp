// Factorizations in panels, and what MUMPS takes over from them.

#include "factor/factorizer.hpp"
#include "factor/panels/substitution.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/aij.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {
namespace {

/// Random couplings of a few neighbours and one dense row, with a dominant diagonal. The skew part has its
/// own pattern.
Small coupled_matrix(Index n, double skew, std::uint64_t seed) {
  const auto sparse = [&](std::uint64_t stream) -> Small {
    return random_small(n, n, stream).unaryExpr([](double entry) {
      return std::abs(entry) > 2.2 ? entry : 0;
    });
  };
  Small M = sparse(seed);
  M.row(n / 2) = random_small(1, n, seed + 1);
  M = symmetric_part(M);
  M.diagonal() = M.cwiseAbs().rowwise().sum().array() + 1;
  const Small twist = sparse(seed + 2);
  return M + skew * (twist - twist.transpose());
}

CompressedRows rows_of_whole(const Small& M) {
  CompressedRows rows;
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < M.cols(); ++j)
      if (M(i, j) != 0) rows.add(static_cast<PetscInt>(j), M(i, j));
    rows.end_row();
  }
  return rows;
}

/// Factors M − σI on each group, checks both solves against dense ones, and gives the back end.
BackEnd back_end_that_solves(const Small& M, Complex shift, BackEnd preferred, int groups = 0) {
  const bool is_symmetric = M == M.transpose();
  const Matrix A = sparse_mat(M);
  const ShiftGroups split(rows_of(A), groups > 0 ? groups : size_of(PETSC_COMM_WORLD));
  Factorizer factorizer({{A, aij_identity(rows_of(A))}, {1, -1}, is_symmetric}, split,
                        is_symmetric ? LinearSolver::Kind::symmetric : LinearSolver::Kind::general,
                        "care_shift_");
  const std::unique_ptr<Factorization> factor = factorizer.factor(shift, preferred);
  REQUIRE(factor != nullptr);
  if (shift.imag() != 0) return factor->back_end();
  const Small shifted = M - shift.real() * identity(M.rows());
  const Small W = random_small(M.rows(), 5, 9);
  for (const bool transpose : {false, true}) {
    const Small X = replicate(factor->solve(distribute(split.rows(), W), transpose));
    CHECK(relative_error(X, solve(transpose ? Small(shifted.transpose()) : shifted, W)) < 1e-8);
  }
  // The inertia says nothing about the solves of an iteration.
  if (has_option_with_prefix("care_shift_ksp_")) {
    CHECK(factor->negative_pivots() < 0);
  } else if (is_symmetric && size_of(split.rows().comm) == 1) {
    CHECK(factor->negative_pivots() == (symmetric_eigen(shifted).values.array() < 0).count());
  }
  return factor->back_end();
}

BackEnd panels_if_built() { return Elimination::is_available() ? BackEnd::panels : BackEnd::mumps; }

}  // namespace

TEST_CASE("panels solve like a dense LU, for any order, vector width and number of columns") {
  if (!Elimination::is_available()) return;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const bool is_symmetric = seed % 2 == 0;
    const Small M = coupled_matrix(1 + 9 * static_cast<Index>(seed), is_symmetric ? 0 : 1, 10 * seed);
    const CompressedRows rows = rows_of_whole(M);
    const auto elimination =
        Elimination::analyze(rows, is_symmetric, [&](const auto&) { return seed % 4 < 2; });
    REQUIRE(elimination != nullptr);
    const std::optional<PanelFactors> factors =
        is_symmetric ? elimination->cholesky(rows) : elimination->lu(rows);
    REQUIRE(factors.has_value());
    for (int lanes = 2; lanes <= widest_lanes(); lanes *= 2)
      for (const Index columns : {1, 2, 3, 6, 11, 19, 30}) {
        CAPTURE(seed, lanes, columns);
        const Small W = random_small(M.rows(), columns, seed);
        Small X(M.rows(), columns);
        substitute(elimination->pattern(), factors->L.data(), (is_symmetric ? factors->L : factors->U).data(),
                   W, X, lanes);
        CHECK(relative_error(X, solve(M, W)) < 1e-13);
      }
  }
}

TEST_CASE("panels serve a definite symmetric part where they are preferred") {
  const Small M = coupled_matrix(60, GENERATE(0.0, 1.0), 1);
  CHECK(back_end_that_solves(M, -1, BackEnd::panels) == panels_if_built());
  CHECK(back_end_that_solves(M, -1, BackEnd::mumps) == BackEnd::mumps);
}

TEST_CASE("MUMPS takes over what needs pivoting") {
  const Small definite = coupled_matrix(60, 0, 1);
  Small indefinite = definite;
  indefinite(3, 7) = indefinite(7, 3) = 1e3;
  Small saddle = coupled_matrix(60, 1, 1);
  saddle(20, 20) = -1e3;
  CHECK(back_end_that_solves(indefinite, -1, BackEnd::panels) == BackEnd::mumps);
  CHECK(back_end_that_solves(saddle, -0.5, BackEnd::panels) == BackEnd::mumps);
  // Its pivots are positive, but its factors grow.
  CHECK(back_end_that_solves(coupled_matrix(60, 1e7, 1), -1, BackEnd::panels) == BackEnd::mumps);
  CHECK(back_end_that_solves(definite, {-1, 2}, BackEnd::panels) == BackEnd::mumps);
}

TEST_CASE("options choose the back end, and reach the KSP around the panels") {
  const Small M = coupled_matrix(60, GENERATE(0.0, 1.0), 1);
  const auto with = [&](const char* options, BackEnd preferred, int groups = 0) {
    const ScopedOptions scope(options);
    return back_end_that_solves(M, -1, preferred, groups);
  };
  CHECK(with("-care_shift_solver mumps", BackEnd::panels) == BackEnd::mumps);
  CHECK(with("-care_shift_mat_mumps_icntl_14 40", BackEnd::panels) == BackEnd::mumps);
  CHECK_THROWS_AS(with("-care_shift_solver panels -care_shift_pc_type lu", BackEnd::mumps), InputError);
  if (!Elimination::is_available()) {
    CHECK_THROWS_WITH(with("-care_shift_solver panels", BackEnd::mumps), Catch::Contains("SuiteSparse"));
    return;
  }
  CHECK(with("-care_shift_solver panels", BackEnd::mumps) == BackEnd::panels);
  CHECK(with("-care_shift_solver panels", BackEnd::mumps, 1) == BackEnd::panels);
  CHECK(with("-care_shift_solver panels -care_shift_ksp_type gmres", BackEnd::mumps) == BackEnd::panels);
  if (size_of(PETSC_COMM_WORLD) > 1) CHECK(with("", BackEnd::panels, 1) == BackEnd::mumps);
}

}  // namespace ldlcare::testing
