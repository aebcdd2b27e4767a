#include "factor/bundling.hpp"

#include <algorithm>
#include <utility>

#include "factor/symbolic.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {
namespace {

/// Entries per row of the Cholesky factor: chains stay below the first, two-dimensional meshes below the
/// second.
constexpr double light_fill = 12;
constexpr double heavy_fill = 120;

/// Cuts the tree, from the leaves up, into pieces of at most `size` nodes; siblings may share a piece.
std::vector<PetscInt> cut_tree(const SymbolicFactor& factor, PetscInt size) {
  constexpr PetscInt none = SymbolicFactor::none;
  const std::vector<PetscInt>& order = factor.order;
  const std::vector<PetscInt>& parent = factor.parent;
  struct Piece {
    PetscInt first = none;
    PetscInt last = none;
    PetscInt count = 0;
  };
  const std::size_t n = parent.size();
  std::vector<Piece> below(n + 1);  // the unfinished piece under each node; the last is under the roots
  std::vector<PetscInt> next(n, none);
  std::vector<PetscInt> members;
  const auto finish = [&](Piece& piece) {
    for (PetscInt node = piece.first; node != none; node = next[node]) members.push_back(order[node]);
    if (piece.count > 0) members.insert(members.end(), size - piece.count, Bundling::padding);
    piece = {};
  };
  const auto join = [&](Piece& piece, Piece other) {
    if (piece.count + other.count > size) {
      if (other.count > piece.count) std::swap(piece, other);
      finish(piece);
    }
    (piece.count == 0 ? piece.first : next[piece.last]) = other.first;
    piece = {piece.first, other.last, piece.count + other.count};
  };
  for (std::size_t k = 0; k < n; ++k) {
    const auto node = static_cast<PetscInt>(k);
    join(below[k], {node, node, 1});
    if (below[k].count == size)
      finish(below[k]);
    else
      join(below[parent[k] == none ? n : parent[k]], below[k]);
  }
  finish(below[n]);
  return members;
}

}  // namespace

int dimensions_by_fill(double fill) { return fill > heavy_fill ? 3 : fill > light_fill ? 2 : 1; }

Bundling bundle_unknowns(Mat matrix, bool is_symmetric) {
  const auto n = static_cast<double>(rows_of(matrix).global);
  const SymbolicFactor factor = factor_symbolically(matrix, is_symmetric, heavy_fill * n);
  const int dimensions = dimensions_by_fill(factor.size.entries / n);
  if (dimensions == 3) return {.dimensions = 3};
  const PetscInt size = dimensions == 1 ? 8 : 4;
  return {.size = size, .members = cut_tree(factor, size), .dimensions = dimensions};
}

}  // namespace ldlcare
