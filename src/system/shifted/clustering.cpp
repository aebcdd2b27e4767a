#include "system/shifted/clustering.hpp"

#include <algorithm>
#include <span>

#include "ldlcare/matrix.hpp"
#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

using Indices = std::vector<PetscInt>;

constexpr PetscInt none = -1;
/// Entries per row of the Cholesky factor: chains stay below the first, two-dimensional meshes below the
/// second.
constexpr double light_fill = 12;
constexpr double heavy_fill = 120;

Indices dissection_order(Mat pattern) {
  Owned<IS, ISDestroy> rows;
  Owned<IS, ISDestroy> columns;
  check(MatGetOrdering(pattern, MATORDERINGND, rows.put(), columns.put()));
  PetscInt n = 0;
  const PetscInt* entries = nullptr;
  check(ISGetLocalSize(rows, &n));
  check(ISGetIndices(rows, &entries));
  Indices order(entries, entries + n);
  check(ISRestoreIndices(rows, &entries));
  return order;
}

/// The strict lower triangle of a symmetric pattern, in the given order.
class LowerTriangle {
 public:
  LowerTriangle(Mat pattern, const Indices& order) {
    Indices position(order.size());
    for (std::size_t k = 0; k < order.size(); ++k) position[order[k]] = static_cast<PetscInt>(k);
    PetscInt n = 0;
    const PetscInt* starts = nullptr;
    const PetscInt* columns = nullptr;
    PetscBool done = PETSC_FALSE;
    check(MatGetRowIJ(pattern, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
    for (const PetscInt row : order) {
      for (PetscInt k = starts[row]; k < starts[row + 1]; ++k)
        if (position[columns[k]] < position[row]) columns_.push_back(position[columns[k]]);
      starts_.push_back(columns_.size());
    }
    check(MatRestoreRowIJ(pattern, 0, PETSC_FALSE, PETSC_FALSE, &n, &starts, &columns, &done));
  }

  [[nodiscard]] PetscInt size() const { return static_cast<PetscInt>(starts_.size() - 1); }
  [[nodiscard]] std::span<const PetscInt> row(PetscInt k) const {
    return {columns_.data() + starts_[k], starts_[k + 1] - starts_[k]};
  }

 private:
  std::vector<std::size_t> starts_{0};
  Indices columns_;
};

/// The parent of each unknown, by Liu's algorithm with path compression.
Indices elimination_tree(const LowerTriangle& lower) {
  Indices parent(lower.size(), none);
  Indices ancestor(lower.size(), none);
  for (PetscInt k = 0; k < lower.size(); ++k)
    for (PetscInt node : lower.row(k))
      while (node != none && node != k) {
        const PetscInt next = std::exchange(ancestor[node], k);
        if (next == none) parent[node] = k;
        node = next;
      }
  return parent;
}

/// The entries per row of the Cholesky factor, counted no further than `heavy_fill`.
double fill_per_row(const LowerTriangle& lower, const Indices& parent) {
  const auto n = static_cast<double>(lower.size());
  Indices visited_by(lower.size(), none);
  std::size_t entries = 0;
  for (PetscInt k = 0; k < lower.size() && static_cast<double>(entries) <= heavy_fill * n; ++k) {
    visited_by[k] = k;
    for (PetscInt node : lower.row(k))
      for (; visited_by[node] != k; node = parent[node], ++entries) visited_by[node] = k;
  }
  return static_cast<double>(entries) / n;
}

/// Cuts the tree, from the leaves up, into pieces of at most `size` nodes; siblings may share a piece.
Indices cut_tree(const Indices& parent, const Indices& order, PetscInt size) {
  struct Piece {
    PetscInt first = none;
    PetscInt last = none;
    PetscInt count = 0;
  };
  const std::size_t n = parent.size();
  std::vector<Piece> below(n + 1);  // the unfinished piece under each node; the last is under the roots
  Indices next(n, none);
  Indices members;
  const auto finish = [&](Piece& piece) {
    for (PetscInt node = piece.first; node != none; node = next[node]) members.push_back(order[node]);
    if (piece.count > 0) members.insert(members.end(), size - piece.count, Clustering::padding);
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

Clustering cluster_unknowns(Mat matrix, bool is_symmetric) {
  // PETSc's orderings take the upper triangle for the whole, so they need the pattern of M + Mᵀ.
  Matrix pattern = matrix;
  if (!is_symmetric) {
    check(MatTranspose(matrix, MAT_INITIAL_MATRIX, pattern.put()));
    check(MatAXPY(pattern, 1, matrix, UNKNOWN_NONZERO_PATTERN));
  }
  const Indices order = dissection_order(pattern);
  const LowerTriangle lower(pattern, order);
  const Indices parent = elimination_tree(lower);
  const double fill = fill_per_row(lower, parent);
  if (fill > heavy_fill) return {.dimensions = 3};
  const PetscInt size = fill <= light_fill ? 8 : 4;
  return {.size = size, .members = cut_tree(parent, order, size), .dimensions = fill <= light_fill ? 1 : 2};
}

}  // namespace ldlcare
