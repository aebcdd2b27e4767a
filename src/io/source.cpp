#include "io/source.hpp"

#include <algorithm>
#include <cmath>

#include "ldlcare/errors.hpp"

namespace ldlcare::io {

void add_checked_entry(std::vector<Entry>& batch, const std::string& origin, const Extent& extent,
                       std::int64_t row, std::int64_t column, double value) {
  const bool row_fits = row >= 0 && row < extent.rows;
  if (!row_fits || column < 0 || column >= extent.columns) {
    throw InputError(origin + ": the " + (row_fits ? "column" : "row") + " index " +
                     std::to_string(row_fits ? column : row) + " is outside the " + shape_text(extent) +
                     " matrix; this format counts from 0");
  }
  if (!std::isfinite(value)) {
    throw InputError(origin + ": the entry in row " + std::to_string(row + 1) + ", column " +
                     std::to_string(column + 1) + " (counted from 1) is " +
                     (std::isnan(value) ? "NaN" : "Inf") + ", but entries must be finite");
  }
  add_entry(batch, row, column, value);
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
