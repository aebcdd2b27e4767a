#pragma once

#include <memory>
#include <optional>
#include <string>

#include "io/source.hpp"

namespace ldlcare::io {

/// What the rest of the problem tells about a table. It only settles what the file leaves open.
struct TableExpectation {
  std::optional<std::int64_t> rows{};
  std::optional<std::int64_t> columns{};
  bool square = false;
  bool or_vector = false;  ///< a weight, which may also be its diagonal
};

/// What a comma has meant in the tables of a problem so far.
enum class Comma { unknown, separator, decimal };

/// A dense matrix as text, a row on each line. Once read, it updates `habit` if it shows one.
std::unique_ptr<Source> open_table(const std::string& path, const TableExpectation& expected, Comma& habit);

}  // namespace ldlcare::io
