#include "io/table/interpretation.hpp"

#include <algorithm>

namespace ldlcare::io {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool names_triplets(const Header& header) { return axes_named(header) != Axes::none; }

bool names_index(std::string_view name) {
  return is_one_of(
      name, {"index", "idx", "id", "row", "state", "states", "node", "nodes", "dof", "no", "no.", "nr"});
}

/// These also name a current, a stiffness or a speed.
bool may_name_index(std::string_view name) { return is_one_of(name, {"i", "k", "n"}); }

/// Whether the first and the last column are named alike, as u1 and u3 or 0 and 2 are.
bool names_entries(const Header& header) {
  const auto letters = [](std::string name) {
    std::erase_if(name, is_digit);
    return name;
  };
  return header.size() > 1 && header.front() != header.back() &&
         letters(header.front()) == letters(header.back());
}

class Interpreter {
 public:
  Interpreter(const Lines& lines, Frame frame, const TableExpectation& expected, TableHabits& habits)
      : lines_(lines), frame_(std::move(frame)), expected_(expected), habits_(habits) {}

  Interpretation find() && {
    if (frame_.has_labels) notes_.emplace_back("its first column is taken for row labels");
    if (holds_triplets()) return triplets();
    if (frame_.has_labels) {
      // The outputs, which are the rows of a wide matrix, may come in any order.
      if (expected_.rows || !expected_.columns) require_rising(frame_.labels);
    } else {
      leave_out_numbering();
    }
    return {frame_, {frame_.rows, frame_.width(), frame_.rows * frame_.width()}, notes_};
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { lines_.fail(frame_.first_line, cause); }

  /// Whether there is a header of so many cells that passes the test.
  template <class Test>
  [[nodiscard]] bool has_header(std::int64_t cells, const Test& test) const {
    return std::any_of(frame_.headers.begin(), frame_.headers.end(),
                       [&](const Header& header) { return std::ssize(header) == cells && test(header); });
  }

  [[nodiscard]] bool has_axes(Axes axes) const {
    return has_header(3, [&](const Header& header) { return axes_named(header) == axes; });
  }

  [[nodiscard]] bool starts_with_name(bool (*is_such)(std::string_view)) const {
    return has_header(frame_.width(), [&](const Header& header) { return is_such(header[0]); });
  }

  /// A first row or column may number the others.
  void leave_out_numbering() {
    if (starts_with_header()) {
      skip_header();
    } else {
      require_no_row_of_nodes();
    }
    if (starts_with_row_numbers()) {
      ++frame_.first_cell;
      notes_.emplace_back("its first column is taken for row numbers");
    } else {
      require_no_counting_column();
    }
  }

  /// The rows are read in the order of the file.
  void require_rising(const Counting& numbers) const {
    if (numbers.is_whole() && !numbers.rises())
      refuse(
          "the first column numbers the rows, but not in order; sort them as in A, and delete that column");
  }

  [[nodiscard]] bool fits_as_dense(std::int64_t rows, std::int64_t width) const {
    if (expected_.or_vector && std::min(rows, width) == 1) return true;
    if (expected_.square) return rows == width && expected_.order.value_or(rows) == rows;
    return expected_.rows.value_or(rows) == rows && expected_.columns.value_or(width) == width;
  }

  [[nodiscard]] std::optional<std::int64_t> expected_size(std::size_t axis) const {
    if (expected_.square) return expected_.order;
    return axis == 0 ? expected_.rows : expected_.columns;
  }

  /// A small matrix of zeros and ones, such as a B typed as the row 0 0 1, looks like triplets too.
  [[nodiscard]] bool may_be_misshapen() const {
    const TripletSurvey& survey = frame_.triplets;
    const bool is_tiny = std::max(survey.size(0), survey.size(1)) <= 3;
    if (expected_.square) return is_tiny && (survey.first_index() == 0 || survey.lists_zeros());
    const std::int64_t n = expected_.rows.value_or(expected_.columns.value_or(0));
    return survey.lists_zeros() || (is_tiny && n <= 10);
  }

  [[nodiscard]] bool holds_triplets() const {
    const TripletSurvey& survey = frame_.triplets;
    if (has_header(3, names_triplets) && frame_.width() == 3) {
      if (has_axes(Axes::elsewhere)) refuse("the header names triplets, but their value must come last");
      if (survey.possible()) return true;
      refuse("the header announces triplets, but not every line starts with a row and a column index");
    }
    if (!survey.possible() || has_header(3, names_entries) || has_header(2, names_entries)) return false;
    if (expected_.or_vector && survey.is_symmetric_table() && fits_as_dense(3, 3)) return false;
    for (const std::size_t axis : {0, 1})
      if (survey.size(axis) > expected_size(axis).value_or(max_dimension)) return false;
    const bool may_have_header = frame_.first_row.holds_plainly() && fits_as_dense(frame_.rows - 1, 3);
    if (fits_as_dense(frame_.rows, 3) || may_have_header) {
      if (frame_.rows < 3 || !survey.orderly()) return false;
    } else if (!may_be_misshapen()) {
      return true;
    }
    refuse(
        "the three columns are ambiguous: add the first line \"i j v\" if they are row, column and value, "
        "or " +
        std::string(fits_as_dense(frame_.rows, 3) || may_have_header
                        ? "\"c1 c2 c3\" if they are the matrix itself"
                        : "else check the shape: the matrix cannot be " + shape_text({frame_.rows, 3})));
  }

  Interpretation triplets() {
    const TripletSurvey& survey = frame_.triplets;
    if (survey.starts_with_sizes() && !has_header(3, names_triplets)) {
      refuse(
          "this line is ambiguous: if it gives the sizes, add the first line \"%%MatrixMarket matrix "
          "coordinate real general\"; if it is an entry, add \"i j v\"");
    }
    const bool is_swapped = has_axes(Axes::column_first);
    Extent extent{survey.size(is_swapped ? 1 : 0), survey.size(is_swapped ? 0 : 1), frame_.rows, true};
    if (expected_.square) extent.rows = extent.columns = std::max(extent.rows, extent.columns);
    extent.rows = std::max(extent.rows, expected_size(0).value_or(0));
    extent.columns = std::max(extent.columns, expected_size(1).value_or(0));
    notes_.push_back(std::string("its lines are taken for the ") +
                     (is_swapped ? "column, row" : "row, column") + " and value of a " + shape_text(extent) +
                     " matrix, counted from " + std::to_string(survey.first_index()));
    return {frame_, extent, notes_, is_swapped};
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

  /// Where the number of rows tells nothing.
  [[nodiscard]] bool settle_open_header() const {
    if (has_header(frame_.width(), names_entries)) return false;
    const bool from_zero = frame_.first_row.start() == 0;
    const bool as_before = habits_.numbered_header && from_zero;
    if (as_before && frame_.later_rows_are_real) return true;
    // A column that is one too long is refused by the equation. But C may have any height, and a scalar
    // weight suits any size.
    const bool both_fit = expected_.columns || (expected_.or_vector && frame_.rows == 2);
    if (frame_.width() == 1 && !as_before && !(from_zero && both_fit)) return false;
    const std::string start = from_zero ? "0" : "1";
    const std::string rest = from_zero ? ", 1, …" : ", 2, …";
    refuse(start + (frame_.width() > 1 ? rest : "") +
           " is ambiguous: start the line with # if it is a header, or write " + start + ".0 if it is a row");
  }

  void skip_header() {
    notes_.push_back("line " + std::to_string(frame_.first_line) + " is taken for a header");
    habits_.numbered_header = habits_.numbered_header || frame_.first_row.start() == 0;
    frame_.headers = {Header(frame_.width())};
    for (std::int64_t k = 0; k < frame_.width(); ++k) frame_.headers[0][k] = std::to_string(k);
    frame_.first_line = frame_.second_line;
    frame_.outer_columns = frame_.later_outer_columns;
    --frame_.rows;
  }

  [[nodiscard]] bool starts_with_row_numbers() const {
    const std::int64_t width = frame_.width();
    const Counting& first = frame_.outer_columns[0];
    if (width < 2) return false;
    const bool is_named = starts_with_name(names_index);
    if (is_named && first.is_whole() && !has_header(width, names_entries) && !expected_.square &&
        !expected_.columns) {
      require_rising(first);
      return true;
    }
    if (!first.holds()) return false;
    if (expected_.square || expected_.columns) {
      // A single row that is one too long is more likely a mistake.
      const bool has_evidence = frame_.rows > 1 || !frame_.headers.empty();
      return has_evidence && !fits_as_dense(frame_.rows, width) && fits_as_dense(frame_.rows, width - 1);
    }
    if (is_named || starts_with_name(may_name_index)) return true;
    // R writes no name above the row numbers, and between blanks pandas leaves no trace of one.
    return first.holds_plainly() && has_header(width - 1, names_entries) && !has_header(width, names_entries);
  }

  /// Where any number of rows fits, the numbers of the nodes would become an output.
  void require_no_row_of_nodes() const {
    if (expected_.rows || expected_.square || frame_.rows == 1 || !frame_.headers.empty()) return;
    if (frame_.first_row.may_number_nodes() && frame_.later_rows_are_real)
      refuse(
          "this line is ambiguous, as it may number the nodes: start it with # if it does, or give its "
          "numbers a decimal point if it is a row");
  }

  /// Where any number of columns fits, an index would become an input.
  void require_no_counting_column() const {
    const std::int64_t width = frame_.width();
    if (expected_.square || expected_.columns || width < 2 || has_header(width, names_entries)) return;
    const auto& [first, last] = frame_.outer_columns;
    const bool stands_out = first.holds_plainly() && frame_.later_columns_are_real;
    const bool is_set_apart =
        frame_.later_columns_are_real || (first.rises() && starts_with_name(may_name_index));
    if (!first.holds() && first.may_number_nodes() && is_set_apart)
      refuse(
          "the first column is ambiguous, as it may number the nodes: delete it if it does, or head the "
          "columns with u1, u2, … if it belongs to the matrix");
    if (!(first.holds() || last.holds()) || frame_.rows < (stands_out ? 2 : 3)) return;
    refuse(
        std::string(first.holds() ? "the first" : "the last") +
        " column is ambiguous, as it counts the rows: delete it if it is an index, or head the columns with "
        "u1, u2, … if it belongs to the matrix");
  }

  const Lines& lines_;
  Frame frame_;
  const TableExpectation& expected_;
  TableHabits& habits_;
  std::vector<std::string> notes_;
};

}  // namespace

Interpretation interpret(const Lines& lines, Frame frame, const TableExpectation& expected,
                         TableHabits& habits) {
  return Interpreter(lines, std::move(frame), expected, habits).find();
}

}  // namespace ldlcare::io
