#include "ldlcare/models.hpp"

#include <petscksp.h>

#include "petsc/collective.hpp"
#include "petsc/owned.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {
namespace {

/// From an implementation of the same definitions in SciPy.
struct Fingerprint {
  const char* name;
  int size;
  PetscInt order;
  double s;
  double transfer;  ///< Σ i j² Gᵢⱼ(s) for G(s) = C (sE − A)⁻¹ B, with i and j from 1
  double A_norm;    ///< Frobenius
};

const std::vector<Fingerprint> fingerprints{
    {"rail", 0, 109, 0.001, -6.7682982055375e+00, 1.7156910901921e-04},
    {"rail", 1, 371, 0.001, -6.9577616483922e+00, 3.6594241815112e-04},
    {"rail", 3, 5177, 0.001, -7.1452566371182e+00, 1.5199275510149e-03},
    {"rail", 4, 20209, 0.001, -7.1619578669050e+00, 3.0581180330305e-03},
    {"triplechain", 1, 8, 0.7, 4.2031972123346e-02, 1.4034429094195e+02},
    {"triplechain", 20, 122, 0.7, 4.6000674423305e-01, 3.6938846760558e+02},
    {"msd", 2, 5, 0.7, 5.0000000000000e-02, 2.4207436873820e+01},
    {"msd", 30, 61, 0.7, 1.0939133312017e-02, 9.7703633504594e+01},
    {"convdiff", 1, 1, 0.7, 0.0000000000000e+00, 1.6000000000000e+01},
    {"convdiff", 9, 81, 0.7, 1.4283658313008e+01, 4.0693979898752e+03},
    {"unstable", 12, 144, 0.7, 5.6424713991522e+02, 7.9650657247759e+03},
    {"oseen", 7, 132, 0.7, 3.3008907353661e+00, 1.3050448268163e+03},
    {"penzl", 1000, 1006, 0.7, 6.7450212506271e+00, 1.8282601182545e+04},
    {"modal", 40, 80, 0.7, 5.9769579107775e+00, 2.1043339563862e+02},
    {"cube", 5, 125, 1, 6.955720566794e+01, 4.676576779052e+00},
    {"convdiff3d", 5, 125, 1, 1.581860445579e+00, 2.673873594619e+03},
    {"convdiff3d", 6, 216, 1, 1.939733188515e+00, 4.752499973698e+03},
    {"beam", 1, 192, 1, 4.227404336350e+00, 1.496790485401e+04},
    {"beam", 2, 864, 1, 5.038096261573e+00, 2.894126747181e+04},
};

Small transfer_function(const Problem& problem, double s) {
  Matrix pencil;
  check(MatDuplicate(problem.A, MAT_COPY_VALUES, pencil.put()));
  check(MatSetOption(pencil, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(problem.E != nullptr ? MatAXPY(pencil, -s, problem.E, DIFFERENT_NONZERO_PATTERN)
                             : MatShift(pencil, -s));
  const ScopedOptions options("-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps");
  Owned<KSP, KSPDestroy> ksp;
  check(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
  check(KSPSetOperators(ksp, pencil, pencil));
  check(KSPSetFromOptions(ksp));
  const Rows rows = rows_of(problem.A);
  const Tall B = to_tall(rows, problem.B);
  const Tall X(rows, B.cols());
  check(KSPMatSolve(ksp, B.view(), X.view()));
  return -inner(transpose_to_tall(rows, problem.C), X);
}

Problem world_model(const std::string& name, int size, Form form = Form::lqr) {
  return make_model(PETSC_COMM_WORLD, name, size, form);
}

}  // namespace

TEST_CASE("each model has the order, the norm and the transfer function of its definition") {
  const Fingerprint expected = GENERATE(from_range(fingerprints));
  CAPTURE(expected.name, expected.size);
  const Problem problem = world_model(expected.name, expected.size);
  REQUIRE(rows_of(problem.A).global == expected.order);
  double norm = 0;
  check(MatNorm(problem.A, NORM_FROBENIUS, &norm));
  CHECK(norm == Approx(expected.A_norm).epsilon(1e-11));
  const Small G = transfer_function(problem, expected.s);
  double transfer = 0;
  for (Index i = 1; i <= G.rows(); ++i)
    for (Index j = 1; j <= G.cols(); ++j) transfer += static_cast<double>(i * j * j) * G(i - 1, j - 1);
  CHECK(transfer == Approx(expected.transfer).epsilon(1e-9));
}

TEST_CASE("a model is the same to the last bit on any number of ranks") {
  const Fingerprint model =
      GENERATE(filter([](const Fingerprint& f) { return f.order < 400; }, from_range(fingerprints)));
  CAPTURE(model.name, model.size);
  const Problem spread = world_model(model.name, model.size);
  const Problem whole = make_model(PETSC_COMM_SELF, model.name, model.size, Form::lqr);
  REQUIRE((spread.E == nullptr) == (whole.E == nullptr));
  for (const auto matrix : {&Problem::A, &Problem::E, &Problem::B, &Problem::C})
    if (whole.*matrix != nullptr) CHECK(to_small(spread.*matrix) == to_small(whole.*matrix));
}

TEST_CASE("E is absent where it is the identity") {
  CHECK(world_model(GENERATE("convdiff", "unstable", "penzl", "modal"), 3).E == nullptr);
}

TEST_CASE("the rail carries the weights of each equation") {
  const Problem plain = world_model("rail", 0);
  const Small B = to_small(plain.B);
  CHECK((plain.Q == nullptr && plain.R == nullptr && plain.D == nullptr && plain.form == Form::lqr));

  const Problem lqg = world_model("rail", 0, Form::lqg);
  Small D = Small::Zero(6, 7);
  D.diagonal() << 0.1, 0.2, 0.3, 0.4, 0.5, 0.6;
  CHECK(relative_error(to_small(lqg.D), D) < 1e-15);
  CHECK(to_small(lqg.Q) == 0.2 * identity(6));
  CHECK(to_small(lqg.R) == identity(7));

  const Problem hinf = world_model("rail", 0, Form::hinf);
  CHECK(relative_error(to_small(hinf.B1), B.rightCols(3)) == 0);
  CHECK(relative_error(to_small(hinf.B2), B.leftCols(4)) == 0);
  CHECK(hinf.gamma == 2);
  CHECK(world_model("rail", 0, Form::br).gamma == 0.49);

  const Problem pr = world_model("rail", 0, Form::pr);
  CHECK(relative_error(to_small(pr.C), B.transpose()) == 0);
  CHECK(to_small(pr.D) == 1e-8 * identity(7));
}

TEST_CASE("the other models carry their weights, or leave gamma to the user") {
  CHECK(world_model("triplechain", 2, Form::br).gamma == 3.5);
  CHECK(world_model("msd", 2, Form::br).gamma == 0.21);
  CHECK(world_model("convdiff", 2, Form::br).gamma == 0);
  CHECK(to_small(world_model("triplechain", 2, Form::pr).D) == 0.5 * identity(1));
  CHECK(to_small(world_model("triplechain", 2, Form::lqg).D) == 0.1 * identity(1));
  const Problem single_input = world_model("triplechain", 2, Form::hinf);
  CHECK(relative_error(to_small(single_input.B1), to_small(single_input.B2)) == 0);
  CHECK(single_input.gamma == 0);
}

TEST_CASE("the Oseen flow has index 2 and a few unstable eigenvalues that B reaches") {
  const int cells = GENERATE(6, 7, 8);
  const Problem flow = world_model("oseen", cells);
  const Small A = to_small(flow.A);
  const Index pressures = cells * cells - 1;
  const Index velocities = A.rows() - pressures;
  const Small G = A.topRightCorner(velocities, pressures);
  const SymmetricEigen range = symmetric_eigen(G * G.transpose());
  REQUIRE(range.values(velocities - pressures) > 1e-3);  // G has full rank
  const Small Z = range.vectors.leftCols(velocities - pressures);
  const Small F = Z.transpose() * A.topLeftCorner(velocities, velocities) * Z;
  const Schur left = schur(F.transpose(), [](Complex value) { return value.real() > 0; });
  CHECK(left.selected == (cells == 6 ? 4 : 3));
  const Small reach = to_small(flow.B).topRows(velocities).transpose() * Z;
  for (Index k = 0; k < left.selected; ++k) {
    // Hautus: [Fᵀ − λI; Bᵀ] has full rank.
    Small stacked(F.rows() + reach.rows(), F.cols());
    stacked << F.transpose() - left.values(k).real() * identity(F.rows()), reach;
    CHECK(left.values(k).imag() == 0);
    CHECK(svd(stacked).values.minCoeff() > 0.1);
  }
}

TEST_CASE("an unknown model or an impossible size is refused with the cause") {
  const auto refusal = [](const std::string& name, int size) -> std::string {
    try {
      world_model(name, size);
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  const auto [name, size, cause] = GENERATE(table<std::string, int, std::string>({
      {"bridge", 1, "unknown model 'bridge'; the models are rail, "},
      {"rail", -1, "at least 0"},
      {"msd", 1, "at least 2"},
      {"convdiff", 0, "at least 1"},
      {"rail", 40, "indices"},
      {"rail", std::numeric_limits<int>::max(), "indices"},
      {"oseen", std::numeric_limits<int>::max(), "indices"},
  }));
  CAPTURE(name, size);
  CHECK(refusal(name, size).find(cause) != std::string::npos);
}

}  // namespace ldlcare::testing
