#pragma once

#include "io/table/table.hpp"

namespace ldlcare::io {

/// What separates the cells of a table: ';', ',' or ' ' for blanks and tabs. Reads the whole file.
char find_separator(const std::string& path, const TableExpectation& expected, Comma habit);

}  // namespace ldlcare::io
