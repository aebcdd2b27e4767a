#include "io/table/meaning.hpp"

#include <algorithm>

namespace ldlcare::io {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool names_triplets(const std::vector<std::string>& header) {
  return header.size() == 3 && is_one_of(header[0], {"i", "r", "row", "rows"}) &&
         is_one_of(header[1], {"j", "c", "col", "cols", "column", "columns"});
}

/// Whether the first two of the columns are named alike, as u1 and u2 or 0 and 1 are.
bool names_entries(const std::vector<std::string>& header, std::int64_t width) {
  const auto letters = [](std::string name) {
    std::erase_if(name, is_digit);
    return name;
  };
  return std::ssize(header) == width && width > 1 && letters(header[0]) == letters(header[1]);
}

class MeaningFinder {
 public:
  MeaningFinder(const Lines& lines, Frame frame, const TableExpectation& expected, TableHabits& habits)
      : lines_(lines), frame_(std::move(frame)), expected_(expected), habits_(habits) {}

  Meaning find() && {
    if (frame_.has_labels) notes_.emplace_back("its first column is taken for row labels");
    if (holds_triplets()) return triplets();
    if (!frame_.has_labels && starts_with_header()) skip_header();
    if (!frame_.has_labels && starts_with_row_numbers()) {
      ++frame_.first_cell;
      notes_.emplace_back("its first column is taken for row numbers");
    }
    return {frame_, {frame_.rows, frame_.width(), frame_.rows * frame_.width()}, notes_};
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { lines_.fail(frame_.first_line, cause); }

  [[nodiscard]] bool fits_as_dense(std::int64_t rows, std::int64_t width) const {
    if (expected_.or_vector && std::min(rows, width) == 1) return true;
    if (expected_.square) return rows == width && expected_.order.value_or(rows) == rows;
    return expected_.rows.value_or(rows) == rows && expected_.columns.value_or(width) == width;
  }

  [[nodiscard]] std::optional<std::int64_t> expected_size(std::size_t axis) const {
    if (expected_.square) return expected_.order;
    return axis == 0 ? expected_.rows : expected_.columns;
  }

  [[nodiscard]] bool holds_triplets() const {
    const TripletSurvey& survey = frame_.triplets;
    if (names_triplets(frame_.header) && frame_.width() == 3) {
      if (survey.possible()) return true;
      refuse("the header announces triplets, but not every line starts with a row and a column index");
    }
    if (!survey.possible() || names_entries(frame_.header, 3) || names_entries(frame_.header, 2))
      return false;
    for (const std::size_t axis : {0, 1})
      if (survey.size(axis) > expected_size(axis).value_or(max_dimension)) return false;
    const bool may_have_header = frame_.first_row.holds_plainly() && fits_as_dense(frame_.rows - 1, 3);
    if (!fits_as_dense(frame_.rows, 3) && !may_have_header) return true;
    if (frame_.rows < 3 || !survey.orderly()) return false;
    refuse(
        "the three columns are ambiguous: add the first line \"i j v\" if they are row, column and value, "
        "or \"c1 c2 c3\" if they are the matrix itself, with the file's separator");
  }

  Meaning triplets() {
    const TripletSurvey& survey = frame_.triplets;
    if (survey.starts_with_sizes() && !names_triplets(frame_.header)) {
      refuse(
          "this line is ambiguous: if it gives the sizes, add the first line \"%%MatrixMarket matrix "
          "coordinate real general\"; if it is an entry, add \"i j v\"");
    }
    Extent extent{survey.size(0), survey.size(1), frame_.rows, true};
    if (expected_.square) extent.rows = extent.columns = std::max(extent.rows, extent.columns);
    extent.rows = std::max(extent.rows, expected_size(0).value_or(0));
    extent.columns = std::max(extent.columns, expected_size(1).value_or(0));
    notes_.push_back("its lines are taken for the row, column and value of a " + shape_text(extent) +
                     " matrix, counted from " + std::to_string(survey.first_index()));
    return {frame_, extent, notes_};
  }

  /// The integers 0, 1, 2, … are how pandas names the columns; people count from 1.
  [[nodiscard]] bool starts_with_header() const {
    const std::int64_t width = frame_.width();
    if (!frame_.first_row.holds_plainly() || frame_.rows == 1) return false;
    const bool stands_out = frame_.later_rows_are_real;
    if (width == 1 && expected_.or_vector) return settle_open_header();
    if (expected_.rows || expected_.square) {
      const bool as_row = fits_as_dense(frame_.rows, width);
      const bool as_header = fits_as_dense(frame_.rows - 1, width) && (stands_out || width > 1);
      return as_header && (!as_row || settle_open_header());
    }
    return settle_open_header();
  }

  /// Where the number of rows tells nothing. A short count is as likely to be a row.
  [[nodiscard]] bool settle_open_header() const {
    const bool from_zero = frame_.first_row.start() == 0;
    const bool stands_out = frame_.later_rows_are_real;
    const std::int64_t width = frame_.width();
    const bool as_before = habits_.numbered_header && from_zero;
    if (stands_out && (as_before || width >= 5)) return true;
    if (!as_before && width < (stands_out ? 2 + frame_.first_row.start() : 4)) return false;
    const std::string start = from_zero ? "0" : "1";
    refuse(start + (from_zero ? ", 1" : ", 2") +
           ", … is ambiguous: start the line with # if it is a header, " + "or write " + start +
           ".0 if it is a row");
  }

  void skip_header() {
    notes_.push_back("line " + std::to_string(frame_.first_line) + " is taken for a header");
    habits_.numbered_header = habits_.numbered_header || frame_.first_row.start() == 0;
    frame_.header.assign(frame_.width(), "0");
    frame_.first_line = frame_.second_line;
    frame_.first_column = frame_.later_first_column;
    --frame_.rows;
  }

  [[nodiscard]] bool starts_with_row_numbers() const {
    const std::int64_t width = frame_.width();
    const std::vector<std::string>& header = frame_.header;
    if (!frame_.first_column.holds() || width < 2) return false;
    if (expected_.square || expected_.columns) {
      // A single row that is one too long is more likely a mistake.
      const bool has_evidence = frame_.rows > 1 || !header.empty();
      return has_evidence && !fits_as_dense(frame_.rows, width) && fits_as_dense(frame_.rows, width - 1);
    }
    if (names_entries(header, width)) return false;
    // R writes no name above the row numbers, and between blanks pandas leaves no trace of one.
    if (names_entries(header, width - 1) && frame_.first_column.holds_plainly()) return true;
    if (std::ssize(header) == width && is_one_of(header[0], {"state", "states", "node", "dof", "i", "idx",
                                                             "k", "n", "no", "no.", "nr", "#"}))
      return true;
    const bool stands_out = frame_.first_column.holds_plainly() && frame_.later_columns_are_real;
    if (frame_.rows < (stands_out ? 3 : 4)) return false;
    refuse(
        "the first column is ambiguous, as it counts the rows: head the columns with \"index,u1,…\" if it is "
        "an index, or with \"u1,u2,…\" if it belongs to the matrix");
  }

  const Lines& lines_;
  Frame frame_;
  const TableExpectation& expected_;
  TableHabits& habits_;
  std::vector<std::string> notes_;
};

}  // namespace

Meaning find_meaning(const Lines& lines, Frame frame, const TableExpectation& expected, TableHabits& habits) {
  return MeaningFinder(lines, std::move(frame), expected, habits).find();
}

}  // namespace ldlcare::io
