#include "io/table/frame.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "io/table/cells.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// What tells a title, a header and a row of values apart.
struct Outline {
  std::int64_t line = 0;
  std::size_t cells = 0;
  std::size_t margin = 0;  ///< empty cells at the start
  std::size_t words = 0;
  std::size_t values = 0;
  bool starts_with_word = false;
  bool heads_index = false;  ///< its first word is "index" or the like
  bool counts_up = false;    ///< 0, 1, 2, …: the names that pandas gives to columns
  std::string first_word;
};

Outline outline_of(const Cells& cells, std::int64_t line) {
  Outline outline;
  outline.line = line;
  outline.cells = cells.size();
  while (outline.margin < cells.size() && cells[outline.margin].empty()) ++outline.margin;
  Counting counting;
  for (std::size_t k = outline.margin; k < cells.size(); ++k) {
    counting.add(cells[k]);
    if (is_meant_as_value(cells[k])) {
      ++outline.values;
    } else if (!cells[k].empty() && outline.words++ == 0) {
      outline.first_word = cells[k];
      outline.starts_with_word = k == outline.margin;
    }
  }
  outline.counts_up = counting.holds_plainly() && counting.start() == 0;
  const std::string name = lower_case(outline.first_word);
  outline.heads_index =
      outline.starts_with_word && (name == "index" || name == "row" || name == "id" || name == "unnamed: 0");
  return outline;
}

/// The number of tabs before each cell, if the line has no other blanks.
std::vector<std::size_t> tab_stops(std::string_view line) {
  std::vector<std::size_t> stops{0};
  if (line.find(' ') != std::string_view::npos) return {};
  for (std::size_t k = 0; k < line.size(); ++k) {
    if (line[k] == '\t') ++stops.back();
    if (line[k] != '\t' && (k == 0 || line[k - 1] == '\t')) stops.push_back(stops.back());
  }
  return stops;
}

class FrameFinder {
 public:
  FrameFinder(const std::string& path, char separator, std::int64_t most_rows)
      : lines_(path), separator_(separator), most_rows_(most_rows) {}

  Frame find() {
    find_first_row();
    require_no_mistyped_row();
    require_no_empty_column();
    if (separator_ == ' ') first_stops_ = tab_stops(line_);
    frame_.has_labels = labels_ != Labels::none;
    survey_row();
    while (next_cells()) {
      if (frame_.rows == 1 && first_row_heads_labels()) {
        frame_ = {
            .first_line = lines_.number(), .first_cell = 1, .end_cell = cells_.size(), .has_labels = true};
        first_ = outline_of(cells_, lines_.number());
        first_stops_ = tab_stops(line_);
        labels_ = Labels::any;
      }
      check_row();
      if (frame_.rows > most_rows_ && !frame_.triplets.possible())
        lines_.fail("the table has far more rows than A, so it does not fit");
      survey_row();
    }
    return frame_;
  }

 private:
  enum class Labels { none, words, any };

  bool next_cells() {
    while (const std::optional<std::string_view> line = next_table_line(lines_)) {
      line_ = *line;
      split_cells(line_, separator_, cells_);
      if (!cells_.empty()) return true;
    }
    return false;
  }

  void find_first_row() {
    constexpr std::size_t most_titles = 1000;
    while (titles_.size() < most_titles && next_cells()) {
      first_ = outline_of(cells_, lines_.number());
      labels_ = labels_of_first_row();
      const bool is_pandas_header = first_.counts_up && first_.margin == 1 && titles_.empty();
      const std::size_t label_words = labels_ != Labels::none && first_.starts_with_word ? 1 : 0;
      if (first_.values > 0 && first_.words == label_words && !is_pandas_header) {
        first_is_indented_ = is_blank(line_[0]);
        frame_.first_line = first_.line;
        frame_.first_cell = first_.margin + (labels_ == Labels::none ? 0 : 1);
        frame_.end_cell = first_.cells;
        return;
      }
      titles_.push_back(first_);
      if (frame_.headers.size() == 2) frame_.headers.erase(frame_.headers.begin());
      Header& header = frame_.headers.emplace_back();
      for (std::size_t k = first_.margin; k < cells_.size(); ++k) header.push_back(lower_case(cells_[k]));
    }
    for (const Outline& title : titles_) {
      if (title.values > 0) refuse_as_row(title);
    }
    lines_.fail("found no row of numbers up to here; the file is neither a table nor Matrix Market");
  }

  [[nodiscard]] Labels labels_of_first_row() const {
    if (titles_.empty() || first_.cells < first_.margin + 2) return Labels::none;
    const Outline& header = titles_.back();
    if (header.cells != first_.cells) return Labels::none;
    if (header.values > 0 && !header.counts_up) return Labels::none;
    if (header.margin == first_.margin && axes_named(frame_.headers.back()) != Axes::none)
      return Labels::none;
    if (header.margin == first_.margin + 1 || header.heads_index) return Labels::any;
    return first_.starts_with_word ? Labels::words : Labels::none;
  }

  /// Between blanks or tabs, the empty corner above the row numbers of pandas leaves no cell.
  [[nodiscard]] bool first_row_heads_labels() const {
    return separator_ == ' ' && first_.counts_up && labels_ == Labels::none &&
           cells_.size() == first_.cells + 1 && (cells_[0] == "0" || !is_meant_as_value(cells_[0])) &&
           first_is_indented_;
  }

  [[noreturn]] void refuse_as_row(const Outline& title) const {
    if (title.words == 0) lines_.fail(title.line, empty_cell);
    lines_.fail(title.line,
                in_quotes(title.first_word) + " is not a number; if this line is a title, start it with #");
  }

  /// A first row with a typing error must not be skipped as a title.
  void require_no_mistyped_row() const {
    for (const Outline& title : titles_) {
      if (title.values == 0 || (title.counts_up && labels_ == Labels::any)) continue;
      if (title.cells == first_.cells || (!title.starts_with_word && title.values >= first_.values))
        refuse_as_row(title);
    }
  }

  /// Empty cells at the end of a row are padding, unless the header names them.
  void require_no_empty_column() const {
    if (line_.find(' ') != std::string_view::npos && separator_ == ' ') return;
    const auto separators = std::count(line_.begin(), line_.end(), separator_ == ' ' ? '\t' : separator_);
    const auto cells = static_cast<std::size_t>(separators) + 1;
    if (cells > first_.cells && !titles_.empty() && titles_.back().cells == cells) {
      lines_.fail(empty_cell);
    }
  }

  void check_row() {
    if (cells_.size() != frame_.end_cell) refuse_length();
    for (std::size_t k = 0; k < first_.margin; ++k) {
      if (!cells_[k].empty()) lines_.fail(first_.line, empty_cell);
    }
    if (labels_ == Labels::words && is_meant_as_value(cells_[first_.margin])) refuse_as_row(first_);
    if (!first_stops_.empty()) require_same_tab_stops();
  }

  void survey_row() {
    const auto cells = std::span<const std::string_view>(cells_).subspan(frame_.first_cell);
    const auto is_real = [](std::string_view cell) {
      return cell.find_first_of(".,eE") != std::string_view::npos;
    };
    const bool rest_is_real = std::all_of(cells.begin() + 1, cells.end(), is_real);
    frame_.later_columns_are_real = frame_.later_columns_are_real && rest_is_real;
    if (labels_ != Labels::none) frame_.labels.add(cells_[frame_.first_cell - 1]);
    frame_.triplets.add(cells);
    frame_.outer_columns[0].add(cells.front());
    frame_.outer_columns[1].add(cells.back());
    if (++frame_.rows == 1) {
      for (const std::string_view cell : cells) frame_.first_row.add(cell);
      return;
    }
    if (frame_.rows == 2) frame_.second_line = lines_.number();
    frame_.later_outer_columns[0].add(cells.front());
    frame_.later_outer_columns[1].add(cells.back());
    frame_.later_rows_are_real = frame_.later_rows_are_real && rest_is_real && is_real(cells[0]);
  }

  /// A spreadsheet puts as many tabs on every line, and an empty cell moves the values among them.
  void require_same_tab_stops() const {
    const std::vector<std::size_t> stops = tab_stops(line_);
    if (stops.empty() || stops.back() != first_stops_.back() || stops == first_stops_) return;
    lines_.fail("a cell is empty here or on line " + std::to_string(first_.line) + "; write 0 for a zero");
  }

  [[noreturn]] void refuse_length() const {
    for (std::size_t k = frame_.first_cell; k < cells_.size(); ++k) Values().read(lines_, cells_[k]);
    lines_.fail("this row has " + std::to_string(cells_.size()) + (cells_.size() == 1 ? " cell" : " cells") +
                ", but that on line " + std::to_string(first_.line) + " has " + std::to_string(first_.cells));
  }

  Lines lines_;
  char separator_;
  std::int64_t most_rows_;
  std::string_view line_;
  Cells cells_;
  std::vector<Outline> titles_;
  Outline first_;
  Labels labels_ = Labels::none;
  std::vector<std::size_t> first_stops_;
  bool first_is_indented_ = false;
  Frame frame_;
};

}  // namespace

void Counting::add(std::string_view cell) {
  constexpr std::size_t remembered = 1000;
  if (!holds_ && !whole_) return;
  const std::optional<std::int64_t> number = parse_index(cell);
  whole_ = whole_ && number && std::all_of(cell.begin(), cell.end(), is_digit);
  if (whole_) {
    rises_ = rises_ && *number > std::exchange(last_, *number);
    differ_ = differ_ && (first_ones_.size() == remembered || first_ones_.insert(*number).second);
  }
  if (count_ == 0) start_ = number == 1 ? 1 : 0;
  holds_ = holds_ && number == start_ + count_;
  plain_ = plain_ && cell == std::to_string(start_ + count_);
  ++count_;
}

Axes axes_named(const Header& header) {
  const auto place = [&](std::initializer_list<std::string_view> names) {
    return std::find_first_of(header.begin(), header.end(), names.begin(), names.end()) - header.begin();
  };
  const auto row = place({"i", "r", "row", "rows"});
  const auto column = place({"j", "c", "col", "cols", "column", "columns"});
  if (header.size() != 3 || std::max(row, column) == 3) return Axes::none;
  // Beyond the first two cells, a single letter is too weak a sign.
  if (row + column > 1) return header[row].size() > 1 ? Axes::elsewhere : Axes::none;
  return row == 0 ? Axes::row_first : Axes::column_first;
}

Frame find_frame(const std::string& path, char separator, std::int64_t most_rows) {
  return FrameFinder(path, separator, most_rows).find();
}

}  // namespace ldlcare::io
