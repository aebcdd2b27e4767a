#pragma once

#include <array>
#include <complex>
#include <map>
#include <utility>
#include <vector>

namespace ldlcare::models {

/// x + iy
using Point = std::complex<double>;

/// The Gmsh tags of a boundary edge; both are 0 inside.
struct EdgeTags {
  int physical = 0;
  int elementary = 0;
};

/// meshes/rail.msh, with nodes counted from 0.
struct CoarseRail {
  std::vector<Point> nodes;
  /// From the foot of the rail to its head, so that neighbours are close in the list.
  std::vector<std::array<int, 3>> triangles;
  /// By (lower node, higher node).
  std::map<std::pair<int, int>, EdgeTags> boundary;
};

const CoarseRail& coarse_rail();

/// The text of meshes/rail.msh, which the build puts into the library.
const char* rail_mesh_text();

}  // namespace ldlcare::models
