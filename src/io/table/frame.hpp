#pragma once

#include <array>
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

 private:
  std::int64_t start_ = 0;
  std::int64_t count_ = 0;
  bool holds_ = true;
  bool plain_ = true;
};

/// The cells of a line, in lower case.
using Header = std::vector<std::string>;

/// Where the numbers of a table are, among its titles, header and row labels, and what they look like.
struct Frame {
  std::int64_t first_line = 0;
  std::int64_t second_line = 0;
  std::int64_t rows = 0;
  std::size_t first_cell = 0;
  std::size_t end_cell = 0;

  bool has_labels = false;        ///< a column of them is left out
  std::vector<Header> headers{};  ///< the last lines above the numbers, such as names and units
  Counting first_row{};
  std::array<Counting, 2> outer_columns{};        ///< the first and the last
  std::array<Counting, 2> later_outer_columns{};  ///< the same from the second row on
  bool later_rows_are_real = true;                ///< each cell has a point, a comma or an exponent
  bool later_columns_are_real = true;
  TripletSurvey triplets{};

  [[nodiscard]] std::int64_t width() const { return static_cast<std::int64_t>(end_cell - first_cell); }
};

/// Reads the whole file, and refuses rows that differ in length.
Frame find_frame(const std::string& path, char separator);

}  // namespace ldlcare::io
