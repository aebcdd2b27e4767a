#pragma once

#include <functional>

#include "models/coarse_rail.hpp"
#include "petsc/rows.hpp"

namespace ldlcare::models {

struct Node {
  PetscInt index = 0;
  Point place{};
};

/// The finest nodes strictly inside an edge are first, first + step, …, with a step of ±1.
struct Edge {
  PetscInt first = 0;
  PetscInt step = 1;
  EdgeTags tags{};
};

/// Edge k runs from corner k to corner k + 1. The finest nodes strictly inside are numbered from `inside` on.
struct Triangle {
  std::array<Node, 3> corners{};
  std::array<Edge, 3> edges{};
  PetscInt inside = 0;
};

/// The rail mesh after `level` refinements, which is never stored. Every edge and every triangle of every
/// level holds a contiguous range of node numbers, so a rank finds the triangles around its rows by a descent
/// that skips all others, and nodes that are close in number are close in space.
class RefinedRail {
 public:
  explicit RefinedRail(int level);

  /// The number of nodes, which may be beyond any index type.
  static double node_count(int level);
  /// The number that a node of the coarse mesh has here.
  [[nodiscard]] PetscInt index_of(int coarse_node) const { return coarse_indices_[coarse_node]; }
  /// Visits the finest triangles with a corner among this rank's rows, in an order common to all ranks.
  void around(const Rows& rows, const std::function<void(const Triangle&)>& visit) const;

 private:
  PetscInt segments_;  ///< per coarse edge
  std::vector<PetscInt> coarse_indices_;
  std::vector<Triangle> coarse_;
};

inline bool owns(const Rows& rows, PetscInt index) {
  return index >= rows.first && index - rows.first < rows.local;
}

}  // namespace ldlcare::models
