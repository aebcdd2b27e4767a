#include "models/rail_mesh.hpp"

#include <string>

#include "models/refined_rail.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {

RailMesh rail_mesh(const Rows& rows, int level) {
  if (level < 0 || models::RefinedRail::node_count(level) != static_cast<double>(rows.global)) {
    throw InputError("the rail of level " + std::to_string(level) + " does not have " +
                     std::to_string(rows.global) + " nodes");
  }
  RailMesh mesh;
  share_errors(rows.comm, [&] {
    mesh.coordinates.resize(2 * static_cast<std::size_t>(rows.local));
    models::RefinedRail(level).around(rows, [&](const models::Triangle& triangle) {
      const bool is_ours = models::owns(rows, triangle.corners[0].index);
      for (const models::Node& node : triangle.corners) {
        if (is_ours) mesh.triangles.push_back(node.index);
        if (!models::owns(rows, node.index)) continue;
        const std::size_t at = 2 * static_cast<std::size_t>(node.index - rows.first);
        mesh.coordinates[at] = node.place.real();
        mesh.coordinates[at + 1] = node.place.imag();
      }
    });
  });
  const auto count = static_cast<std::int64_t>(mesh.triangles.size() / 3);
  check_mpi(MPI_Scan(&count, &mesh.first_triangle, 1, MPI_INT64_T, MPI_SUM, rows.comm));
  check_mpi(MPI_Allreduce(&count, &mesh.all_triangles, 1, MPI_INT64_T, MPI_SUM, rows.comm));
  mesh.first_triangle -= count;
  return mesh;
}

}  // namespace ldlcare
