#pragma once

#include <petscmat.h>

#include <vector>

namespace ldlcare {

/// Unknowns in bundles of one size, for MUMPS to treat as blocks.
///
/// On sparse meshes MUMPS makes a front for every second unknown, and its time goes into the bookkeeping of
/// fronts. Bundles along the elimination tree of a quick nested dissection add a little fill, but leave
/// several times fewer fronts and a graph that is quick to analyse.
struct Bundling {
  static constexpr PetscInt padding = -1;

  PetscInt size = 1;
  /// The unknowns, bundle after bundle. Empty if they stay as they are.
  std::vector<PetscInt> members{};
  /// 1, 2 or 3: that of a mesh whose factor is as full. In three, bundles would only add fill.
  int dimensions = 2;
};

/// 1, 2 or 3: the dimensions of a mesh whose Cholesky factor has so many entries in a row.
int dimensions_by_fill(double fill);

/// For a sequential AIJ matrix, of which only the pattern counts.
Bundling bundle_unknowns(Mat matrix, bool is_symmetric);

}  // namespace ldlcare
