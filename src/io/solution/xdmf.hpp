#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "linalg/tall.hpp"

namespace ldlcare {

/// This rank's share of a plane mesh.
struct TriangleMesh {
  std::span<const double> coordinates;  ///< x, y of each of this rank's nodes
  std::span<const PetscInt> triangles;  ///< three global node numbers each
  std::int64_t first_triangle = 0;
  std::int64_t all_triangles = 0;
};

/// Writes x.xmf, which ParaView opens, and its data x.mesh.h5. The rows of `fields` are the nodes, and its
/// columns become name_1, name_2, …. Collective.
void write_xdmf(const std::string& path, const TriangleMesh& mesh, const std::string& name,
                const Tall& fields);

}  // namespace ldlcare
