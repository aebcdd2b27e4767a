#pragma once

// The lines of a table, and their cells.

#include <optional>
#include <string_view>
#include <vector>

#include "io/text/lines.hpp"

namespace ldlcare::io {

using Cells = std::vector<std::string_view>;

/// The next line that holds more than a comment, without that comment.
std::optional<std::string_view> next_table_line(Lines& lines);

/// Splits a line, where the separator ' ' stands for any run of blanks. Cells lose their quotes and padding,
/// and the empty ones at the end are dropped.
void split_cells(std::string_view line, char separator, Cells& cells);

/// Whether a cell is meant as a value, right or wrong: 1.5, 1.O, 2+3i, NaN and #DIV/0! are, u1 is not.
bool is_meant_as_value(std::string_view cell);

}  // namespace ldlcare::io
