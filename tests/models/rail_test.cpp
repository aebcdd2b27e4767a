#include "ldlcare/models.hpp"
#include "models/rail_mesh.hpp"
#include "petsc/collective.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {
namespace {

/// Of the mesh of level 3, from an implementation in SciPy.
constexpr double rail_area = 0.350254360751196;

MatInfo totals_of(Mat mat) {
  MatInfo info{};
  check(MatGetInfo(mat, MAT_GLOBAL_SUM, &info));
  return info;
}

}  // namespace

TEST_CASE("the rail's A and E are exactly symmetric, with one entry per node and two per edge") {
  const Problem rail = make_model(PETSC_COMM_WORLD, "rail", 3, Form::lqr);
  // Each edge of level 3 gives a new node of level 4.
  const double entries = 5177 + 2 * (20209 - 5177);
  for (Mat mat : {Mat(rail.A), Mat(rail.E)}) {
    Matrix difference;
    check(MatTranspose(mat, MAT_INITIAL_MATRIX, difference.put()));
    check(MatAXPY(difference, -1, mat, DIFFERENT_NONZERO_PATTERN));
    double norm = 1;
    check(MatNorm(difference, NORM_1, &norm));
    CHECK(norm == 0);
    CHECK(totals_of(mat).nz_used == entries);
  }
  Tall ones(rows_of(rail.E), 1);
  ones.local().setOnes();
  CHECK(inner(ones, multiply(rail.E, ones))(0, 0) == Approx(rail_area).epsilon(1e-12));
}

TEST_CASE("the rail's rows are coupled to few rows of other ranks") {
  const Problem rail = make_model(PETSC_COMM_WORLD, "rail", 4, Form::lqr);
  PetscInt ghosts = 0;
  if (size_of(PETSC_COMM_WORLD) > 1) check(MatGetGhosts(rail.A, &ghosts, nullptr));
  CHECK(max_over(PETSC_COMM_WORLD, static_cast<double>(ghosts)) < 0.05 * rows_of(rail.A).local);
}

TEST_CASE("the rail's mesh belongs to its mass matrix") {
  const Problem rail = make_model(PETSC_COMM_WORLD, "rail", 3, Form::lqr);
  const Rows rows = rows_of(rail.E);
  const RailMesh mesh = rail_mesh(rows, 3);
  const auto count = static_cast<std::int64_t>(mesh.triangles.size() / 3);
  CHECK(mesh.all_triangles == 154 * 64);
  CHECK(max_over(rows.comm, static_cast<double>(mesh.first_triangle + count)) == 154 * 64);

  // A row of E sums to a third of the area of the triangles at its node.
  const Small places =
      replicate({rows, Eigen::Map<const Small>(mesh.coordinates.data(), 2, rows.local).transpose()});
  Small areas = Small::Zero(rows.global, 1);
  for (std::int64_t t = 0; t < count; ++t) {
    const PetscInt* nodes = &mesh.triangles[3 * t];
    const auto side = [&](int k, int axis) { return places(nodes[k], axis) - places(nodes[0], axis); };
    for (int k = 0; k < 3; ++k)
      areas(nodes[k], 0) += std::abs(side(1, 0) * side(2, 1) - side(1, 1) * side(2, 0)) / 6;
  }
  sum_in_place(rows.comm, areas);
  CHECK(relative_error(replicate(multiply(rail.E, {rows, Small::Ones(rows.local, 1)})), areas) < 1e-13);
  CHECK_THROWS_AS(rail_mesh(rows, 2), InputError);
}

}  // namespace ldlcare::testing
