#include "io/problem/assemble.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "io/problem/routing.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/compressed_rows.hpp"

namespace ldlcare::io {
namespace {

void add_repeated(double& sum, double value, const std::string& origin) {
  sum += value;
  if (!std::isfinite(sum))
    throw InputError(origin + ": repeated entries add up to Inf, but entries must be finite");
}

/// Sorts by row and column, in linear time but for the sort within a row. Repeats keep the order of the file,
/// so that their sum does not depend on the ranks.
std::vector<Entry> sorted_entries(std::deque<Entry> entries, const Rows& rows) {
  std::vector<std::size_t> next(rows.local + 1);
  for (const Entry& entry : entries) ++next[entry.row - rows.first + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Entry> sorted(entries.size());
  for (; !entries.empty(); entries.pop_front())
    sorted[next[entries.front().row - rows.first]++] = entries.front();

  const auto by_column = [](const Entry& left, const Entry& right) { return left.column < right.column; };
  Entry* begin = sorted.data();
  for (PetscInt row = 0; row < rows.local; ++row) {
    Entry* end = sorted.data() + next[row];
    if (!std::is_sorted(begin, end, by_column)) std::stable_sort(begin, end, by_column);
    begin = end;
  }
  return sorted;
}

CompressedRows compress_rows(const std::vector<Entry>& sorted, const Rows& rows, const std::string& origin) {
  if (sorted.size() > static_cast<std::size_t>(std::numeric_limits<PetscInt>::max())) {
    throw ResourceError(origin + ": a rank has more entries than PETSc's integers can count; use more ranks");
  }
  CompressedRows csr;
  csr.starts.resize(rows.local + 1);
  csr.columns.reserve(sorted.size());
  csr.values.reserve(sorted.size());
  for (auto entry = sorted.begin(); entry != sorted.end();) {
    Entry sum = *entry;
    while (++entry != sorted.end() && entry->row == sum.row && entry->column == sum.column) {
      add_repeated(sum.value, entry->value, origin);
    }
    if (sum.value == 0) continue;
    ++csr.starts[sum.row - rows.first + 1];
    csr.columns.push_back(sum.column);
    csr.values.push_back(sum.value);
  }
  std::partial_sum(csr.starts.begin(), csr.starts.end(), csr.starts.begin());
  return csr;
}

Matrix assemble_sparse(MPI_Comm comm, const std::string& origin, const Extent& extent, Source* source) {
  const Rows rows = even_rows(comm, static_cast<PetscInt>(extent.rows));
  std::deque<Entry> entries;
  route_entries(source, rows, false, [&](std::span<const Entry> batch) {
    entries.insert(entries.end(), batch.begin(), batch.end());
  });
  CompressedRows csr;
  share_errors(comm, [&] {
    const std::vector<Entry> sorted = sorted_entries(std::move(entries), rows);
    csr = compress_rows(sorted, rows, origin);
  });
  return csr.assemble(rows, static_cast<PetscInt>(extent.columns));
}

}  // namespace

Tall assemble_tall(MPI_Comm comm, const std::string& origin, const Extent& extent, Source* source,
                   bool transpose) {
  const Rows rows = even_rows(comm, static_cast<PetscInt>(transpose ? extent.columns : extent.rows));
  Tall V;
  share_errors(comm, [&] { V = Tall(rows, transpose ? extent.rows : extent.columns); });
  route_entries(source, rows, transpose, [&](std::span<const Entry> batch) {
    for (const Entry& entry : batch)
      add_repeated(V.local()(entry.row - rows.first, entry.column), entry.value, origin);
  });
  return V;
}

Matrix assemble(MPI_Comm comm, const std::string& origin, Layout layout, const Extent& extent,
                Source* source) {
  if (layout == Layout::square) return assemble_sparse(comm, origin, extent, source);
  Tall V = assemble_tall(comm, origin, extent, source, layout == Layout::wide);
  if (layout == Layout::wide) return transposed_mat(std::move(V));
  return layout == Layout::tall ? std::move(V).release() : to_mat(replicate(V));
}

}  // namespace ldlcare::io
