#pragma once

#include "io/table/table.hpp"

namespace ldlcare::io {

/// Where the values of a table are, among its titles, header and row labels.
struct Frame {
  std::int64_t first_line = 0;
  std::int64_t rows = 0;
  std::size_t first_cell = 0;
  std::size_t end_cell = 0;
};

/// Reads the whole file, and refuses rows that differ in length.
Frame find_frame(const std::string& path, char separator, const TableExpectation& expected);

}  // namespace ldlcare::io
