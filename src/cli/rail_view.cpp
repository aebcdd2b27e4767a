#include "cli/rail_view.hpp"

#include <filesystem>

#include "cli/console.hpp"
#include "io/hdf5/xdmf.hpp"
#include "linalg/convert.hpp"
#include "models/rail_mesh.hpp"
#include "petsc/event.hpp"

namespace ldlcare::cli {
namespace {

/// Kx = ∫ k x, so K's entries grow with the area around their node. The gain k is K over the lumped mass E·1.
Tall gain_functions(const Problem& problem, const Solution& solution) {
  const Rows rows = rows_of(problem.E);
  const Tall mass = multiply(problem.E, Tall(rows, Small::Ones(rows.local, 1)));
  Tall gains = transpose_to_tall(rows, solution.K);
  gains.local().array().colwise() /= mass.local().col(0).array();
  return gains;
}

}  // namespace

void write_rail_view(const Problem& problem, int level, const Solution& solution, const std::string& output) {
  const Event event("CAREWriteView");
  const std::string path = std::filesystem::path(output).replace_extension(".xmf");
  const Tall gains = gain_functions(problem, solution);
  if (gains.cols() == 0 || path == output) return;
  try_to_write("picture", [&] {
    const RailMesh mesh = rail_mesh(gains.rows(), level);
    write_xdmf(path, {mesh.coordinates, mesh.triangles, mesh.first_triangle, mesh.all_triangles}, "gain",
               gains);
    say("wrote " + path + " for ParaView\n");
  });
}

}  // namespace ldlcare::cli
