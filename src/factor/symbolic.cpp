#include "factor/symbolic.hpp"

#include <span>

#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

using Indices = std::vector<PetscInt>;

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
  Indices parent(lower.size(), SymbolicFactor::none);
  Indices ancestor(lower.size(), SymbolicFactor::none);
  for (PetscInt k = 0; k < lower.size(); ++k)
    for (PetscInt node : lower.row(k))
      while (node != SymbolicFactor::none && node != k) {
        const PetscInt next = std::exchange(ancestor[node], k);
        if (next == SymbolicFactor::none) parent[node] = k;
        node = next;
      }
  return parent;
}

/// Each row of the factor is a subtree, which is walked up from the row's own entries.
LinearSolver::Size count_factor(const LowerTriangle& lower, const Indices& parent, double most_entries) {
  Indices visited_by(lower.size(), SymbolicFactor::none);
  Indices column_counts(lower.size(), 0);
  std::size_t entries = 0;
  for (PetscInt k = 0; k < lower.size() && static_cast<double>(entries) <= most_entries; ++k) {
    visited_by[k] = k;
    for (PetscInt node : lower.row(k))
      for (; visited_by[node] != k; node = parent[node], ++entries) {
        visited_by[node] = k;
        ++column_counts[node];
      }
  }
  LinearSolver::Size size{static_cast<double>(entries)};
  for (const PetscInt count : column_counts)
    size.flops += static_cast<double>(count) * static_cast<double>(count);
  return size;
}

}  // namespace

SymbolicFactor factor_symbolically(Mat matrix, bool is_symmetric, double most_entries) {
  // PETSc's orderings take the upper triangle for the whole, so they need the pattern of M + Mᵀ.
  Matrix pattern = matrix;
  if (!is_symmetric) {
    check(MatTranspose(matrix, MAT_INITIAL_MATRIX, pattern.put()));
    check(MatAXPY(pattern, 1, matrix, UNKNOWN_NONZERO_PATTERN));
  }
  SymbolicFactor factor{dissection_order(pattern), {}, {}};
  const LowerTriangle lower(pattern, factor.order);
  factor.parent = elimination_tree(lower);
  factor.size = count_factor(lower, factor.parent, most_entries);
  return factor;
}

}  // namespace ldlcare
