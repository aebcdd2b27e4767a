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
  bool or_vector = false;               ///< a weight, which may also be its diagonal
  std::optional<std::int64_t> order{};  ///< of a square matrix, which triplets need not show

  /// More rows than these are not worth reading, unless they are triplets.
  [[nodiscard]] std::int64_t most_rows() const {
    constexpr std::int64_t any_short_side = 100000;
    const std::int64_t length = rows.value_or(columns.value_or(order.value_or(max_dimension)));
    return 2 * length + any_short_side;
  }
};

/// What a comma has meant in the tables of a problem so far.
enum class Comma { unknown, separator, decimal };

/// What the earlier tables of a problem have shown of the program that wrote them.
struct TableHabits {
  Comma comma = Comma::unknown;
  bool numbered_header = false;
};

/// A matrix as text: a row on each line, or triplets "row column value". It updates `habits` if it shows any.
std::unique_ptr<Source> open_table(const std::string& path, const TableExpectation& expected,
                                   TableHabits& habits);

}  // namespace ldlcare::io
