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
  if (count_++ == 0) {
    first_ = place;
    first_value_ = last_value_;
  } else {
    by_rows_ = by_rows_ && last_ < place;
    by_columns_ = by_columns_ && Place{last_[1], last_[0]} < Place{place[1], place[0]};
  }
  last_ = place;
}

bool TripletSurvey::starts_with_sizes() const {
  return count_ > 1 && first_ == largest_ && first_value_ == static_cast<double>(count_ - 1);
}

}  // namespace ldlcare::io
