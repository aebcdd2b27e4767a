#include "cli/rail_view.hpp"

#include <filesystem>
#include <fstream>

#include "cli/console.hpp"
#include "cli/file_conflicts.hpp"
#include "io/solution/xdmf.hpp"
#include "linalg/convert.hpp"
#include "models/rail_mesh.hpp"
#include "petsc/collective.hpp"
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

bool describes_our_gains(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::ifstream description(path);
  for (std::string line; std::getline(description, line);)
    if (line.ends_with(".mesh.h5:/gain_1</DataItem></Attribute>")) return true;
  return false;
}

}  // namespace

std::vector<std::string> rail_view_files(const std::string& output) {
  const std::string description = std::filesystem::path(output).replace_extension(".xmf");
  if (description == output) return {};
  // They belong to x.h5, if there is one beside x.csv.
  const std::filesystem::path whole = std::filesystem::path(output).replace_extension(".h5");
  if (std::error_code ignored; whole != output && std::filesystem::exists(whole, ignored)) return {};
  return {description, std::filesystem::path(output).replace_extension(".mesh.h5")};
}

void remove_rail_view(const std::string& output) {
  const std::vector<std::string> files = rail_view_files(output);
  if (rank_of(PETSC_COMM_WORLD) != 0 || files.empty() || !describes_our_gains(files[0])) return;
  for (const std::string& file : files) {
    std::error_code error;
    if (!is_input_file(file)) std::filesystem::remove(file, error);
    if (error) warn(file + " shows an earlier solution, but cannot be deleted: " + error.message());
  }
}

void write_rail_view(const Problem& problem, int level, const Solution& solution, const std::string& output) {
  const Event event("CAREWriteView");
  const std::vector<std::string> files = rail_view_files(output);
  const Tall gains = gain_functions(problem, solution);
  if (gains.cols() == 0 || agreed(gains.comm(), files.empty())) return;
  const std::string& path = files[0];
  try_to_write("picture", [&] {
    const RailMesh mesh = rail_mesh(gains.rows(), level);
    write_xdmf(path, {mesh.coordinates, mesh.triangles, mesh.first_triangle, mesh.all_triangles}, "gain",
               gains);
    say("wrote " + path + " for ParaView\n");
  });
}

}  // namespace ldlcare::cli
