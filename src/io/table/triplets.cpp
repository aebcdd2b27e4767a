#include "io/table/triplets.hpp"

#include <algorithm>

#include "io/source.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {

void TripletSurvey::add(std::span<const std::string_view> cells) {
  possible_ = possible_ && cells.size() == 3;
  Place place{};
  for (std::size_t axis = 0; axis < 2 && possible_; ++axis) {
    place[axis] = parse_index(cells[axis]).value_or(-1);
    possible_ = place[axis] >= 0 && place[axis] < max_dimension;
    largest_[axis] = std::max(largest_[axis], place[axis]);
    if (place[axis] == 0) first_index_ = 0;
  }
  if (!possible_) return;
  inner_zero_ = inner_zero_ || last_value_ == 0;
  last_value_ = parse_real(cells[2]).value_or(1);
  if (count_ < 3)
    first_lines_.at(count_) = {static_cast<double>(place[0]), static_cast<double>(place[1]), last_value_};
  if (count_++ == 0) {
    first_ = place;
  } else {
    by_rows_ = by_rows_ && last_ < place;
    by_columns_ = by_columns_ && Place{last_[1], last_[0]} < Place{place[1], place[0]};
  }
  last_ = place;
}

bool TripletSurvey::is_symmetric_table() const {
  const auto& M = first_lines_;
  return count_ == 3 && M[0][1] == M[1][0] && M[0][2] == M[2][0] && M[1][2] == M[2][1];
}

bool TripletSurvey::starts_with_sizes() const {
  return count_ > 1 && first_ == largest_ && first_lines_[0][2] == static_cast<double>(count_ - 1);
}

}  // namespace ldlcare::io
