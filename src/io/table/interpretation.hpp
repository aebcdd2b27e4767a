#pragma once

// Numbers in a table that are no entries: a numbered header, a column of row numbers, the places of triplets.

#include <string>
#include <vector>

#include "io/table/frame.hpp"
#include "io/table/table.hpp"
#include "io/text/lines.hpp"

namespace ldlcare::io {

struct Interpretation {
  Frame frame;      ///< around the entries alone, or around the triplets
  Extent extent{};  ///< sparse for triplets
  std::vector<std::string> notes{};
  bool column_comes_first = false;  ///< in triplets
};

/// InputError, with the remedy, if the numbers can be read in two ways.
Interpretation interpret(const Lines& lines, Frame frame, const TableExpectation& expected,
                         TableHabits& habits);

}  // namespace ldlcare::io
