#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace ldlcare::io {

/// What speaks for and against reading the lines of a table as "row column value".
class TripletSurvey {
 public:
  void add(std::span<const std::string_view> cells);

  /// Every line has three cells, and starts with two indices.
  [[nodiscard]] bool possible() const { return possible_ && count_ > 0; }
  /// A value before the last is zero.
  [[nodiscard]] bool lists_zeros() const { return inner_zero_; }
  /// The places follow each other by rows or by columns, and it lists no zeros.
  [[nodiscard]] bool orderly() const { return (by_rows_ || by_columns_) && !inner_zero_; }
  /// 0 if any index is, else 1.
  [[nodiscard]] std::int64_t first_index() const { return first_index_; }
  /// The least size that holds all places, along axis 0 or 1.
  [[nodiscard]] std::int64_t size(std::size_t axis) const { return largest_[axis] + 1 - first_index_; }
  /// The first line may as well be "rows columns entries".
  [[nodiscard]] bool starts_with_sizes() const;
  /// The lines are those of a symmetric 3 × 3 matrix, as the triplets of one never are.
  [[nodiscard]] bool is_symmetric_table() const;

 private:
  using Place = std::array<std::int64_t, 2>;

  std::int64_t count_ = 0;
  std::int64_t first_index_ = 1;
  Place first_{};
  Place last_{};
  Place largest_{};
  std::array<std::array<double, 3>, 3> first_lines_{};
  double last_value_ = 1;
  bool possible_ = true;
  bool by_rows_ = true;
  bool by_columns_ = true;
  bool inner_zero_ = false;
};

}  // namespace ldlcare::io
