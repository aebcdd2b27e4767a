#pragma once

#include <array>
#include <set>
#include <string>
#include <vector>

#include "io/table/triplets.hpp"

namespace ldlcare::io {

/// Whether numbers count up in steps of one, from 0 or 1.
class Counting {
 public:
  void add(std::string_view cell);
  [[nodiscard]] bool holds() const { return holds_ && count_ > 0; }
  /// The same, and each is written as an integer.
  [[nodiscard]] bool holds_plainly() const { return holds() && plain_; }
  [[nodiscard]] std::int64_t start() const { return start_; }
  /// Whether all are written as integers that are not negative, and whether those rise.
  [[nodiscard]] bool is_whole() const { return whole_ && count_ > 0; }
  [[nodiscard]] bool rises() const { return is_whole() && rises_; }
  /// Whether they are whole, at least four, and differ, as the numbers of nodes do.
  [[nodiscard]] bool may_number_nodes() const { return is_whole() && count_ >= 4 && differ_; }

 private:
  std::int64_t start_ = 0;
  std::int64_t count_ = 0;
  bool holds_ = true;
  bool plain_ = true;
  bool whole_ = true;
  bool rises_ = true;
  bool differ_ = true;
  std::int64_t last_ = -1;
  std::set<std::int64_t> first_ones_;
};

/// The cells of a line, in lower case.
using Header = std::vector<std::string>;

/// Where a header of three cells names the row and the column of triplets. `elsewhere`: the value is not
/// last.
enum class Axes { none, row_first, column_first, elsewhere };
Axes axes_named(const Header& header);

/// Where the numbers of a table are, among its titles, header and row labels, and what they look like.
struct Frame {
  std::int64_t first_line = 0;
  std::int64_t second_line = 0;
  std::int64_t rows = 0;
  std::size_t first_cell = 0;
  std::size_t end_cell = 0;

  bool has_labels = false;        ///< a column of them is left out
  std::vector<Header> headers{};  ///< the last lines above the numbers, such as names and units
  Counting labels{};
  Counting first_row{};
  std::array<Counting, 2> outer_columns{};        ///< the first and the last
  std::array<Counting, 2> later_outer_columns{};  ///< the same from the second row on
  bool later_rows_are_real = true;                ///< each cell has a point, a comma or an exponent
  bool later_columns_are_real = true;
  TripletSurvey triplets{};

  [[nodiscard]] std::int64_t width() const { return static_cast<std::int64_t>(end_cell - first_cell); }
};

/// Reads the whole file, and refuses rows that differ in length, or more than `most_rows` that are no
/// triplets.
Frame find_frame(const std::string& path, char separator, std::int64_t most_rows);

}  // namespace ldlcare::io
