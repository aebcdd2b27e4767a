#pragma once

#include <cstdint>
#include <vector>

#include "petsc/rows.hpp"

namespace ldlcare {

/// This rank's share of the mesh of the model `rail`, in the numbering of its unknowns.
struct RailMesh {
  std::vector<double> coordinates;  ///< x, y of each of this rank's rows
  std::vector<PetscInt> triangles;  ///< three global node numbers each; every triangle is on one rank
  std::int64_t first_triangle = 0;  ///< the number of triangles on lower ranks
  std::int64_t all_triangles = 0;
};

/// `rows` is any distribution of the model's unknowns; InputError if their number is another. Collective.
RailMesh rail_mesh(const Rows& rows, int level);

}  // namespace ldlcare
