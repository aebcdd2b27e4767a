#include "io/source.hpp"

#include <algorithm>
#include <cmath>

#include "ldlcare/errors.hpp"

namespace ldlcare::io {

void Source::add_checked_entry(std::vector<Entry>& batch, const std::string& origin, const Extent& extent,
                               std::int64_t row, std::int64_t column, double value) const {
  const bool row_fits = row >= 0 && row < extent.rows;
  if (!row_fits || column < 0 || column >= extent.columns) {
    throw InputError(origin + ": the " + (row_fits ? "column" : "row") + " index " +
                     std::to_string(row_fits ? column : row) + " is outside the " + shape_text(extent) +
                     " matrix; this format counts from 0");
  }
  if (must_be_finite_ && !std::isfinite(value)) {
    throw InputError(origin + ": the entry in row " + std::to_string(row + 1) + ", column " +
                     std::to_string(column + 1) + " (counted from 1) is " +
                     (std::isnan(value) ? "NaN" : "Inf") + ", but entries must be finite");
  }
  add_entry(batch, row, column, value);
}

std::vector<Entry> all_entries(Source& source) {
  std::vector<Entry> entries;
  std::vector<Entry> batch;
  do {
    batch.clear();
    source.read(batch);
    entries.insert(entries.end(), batch.begin(), batch.end());
  } while (!batch.empty());
  return entries;
}

void require_matrix(const std::string& origin, std::size_t dimensions) {
  if (dimensions <= 2) return;
  throw InputError(origin + ": this is an array of " + std::to_string(dimensions) +
                   " dimensions, not a matrix");
}

std::string shape_text(const Extent& extent) {
  return std::to_string(extent.rows) + " × " + std::to_string(extent.columns);
}

void require_dimensions(const std::string& origin, const Extent& extent) {
  if (std::min(extent.rows, extent.columns) < 0) {
    throw InputError(origin + ": the size " + shape_text(extent) + " is negative");
  }
  if (std::max(extent.rows, extent.columns) > max_dimension) {
    throw InputError(origin + ": the size " + shape_text(extent) + " is above the limit of " +
                     std::to_string(max_dimension) + " rows or columns");
  }
}

}  // namespace ldlcare::io
