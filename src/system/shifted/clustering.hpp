#pragma once

#include <petscmat.h>

#include <vector>

namespace ldlcare {

/// Unknowns in clusters of one size, for MUMPS to treat as blocks.
///
/// On sparse meshes MUMPS makes a front for every second unknown, and its time goes into the bookkeeping of
/// fronts. Clusters along the elimination tree of a quick nested dissection add a little fill, but leave
/// several times fewer fronts and a graph that is quick to analyse.
struct Clustering {
  static constexpr PetscInt padding = -1;

  PetscInt size = 1;
  /// The unknowns, cluster after cluster. Empty if they stay as they are.
  std::vector<PetscInt> members{};
  /// Whether the factor is as full as for a three-dimensional mesh, where clusters only add fill.
  bool fills_heavily = false;
};

/// For a sequential AIJ matrix, of which only the pattern counts.
Clustering cluster_unknowns(Mat pattern, bool is_symmetric);

}  // namespace ldlcare
