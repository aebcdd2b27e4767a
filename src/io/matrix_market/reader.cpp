#include "io/matrix_market/reader.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

using Words = std::vector<std::string_view>;

/// The words of a line, up to a comment.
void split_words(std::string_view line, Words& words) {
  const auto separates = [](char letter) { return is_blank(letter) || letter == ';'; };
  words.clear();
  const auto* start = std::find_if_not(line.begin(), line.end(), separates);
  while (start != line.end() && *start != '%' && *start != '#') {
    const auto* stop = std::find_if(start, line.end(), separates);
    words.emplace_back(start, stop);
    start = std::find_if_not(stop, line.end(), separates);
  }
}

/// What follows %%MatrixMarket, in lower case.
std::optional<std::string> find_banner(Lines& lines) {
  constexpr std::string_view keyword = "matrixmarket";
  for (int titles = 0; titles < 20;) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) break;
    const std::string start = lower_case(trimmed(*line).substr(0, 200));
    const std::size_t at = start.find_first_not_of("% \t");
    if (at == std::string::npos) continue;
    if (start.compare(at, keyword.size(), keyword) == 0 && start[0] == '%')
      return start.substr(at + keyword.size());
    if (start[0] != '%') ++titles;
  }
  return std::nullopt;
}

class MatrixMarket : public Source {
 public:
  explicit MatrixMarket(const std::string& path) : lines_(path) {
    read_banner();
    read_sizes();
  }

  [[nodiscard]] Extent extent() const override { return extent_; }

  void read(std::vector<Entry>& batch) override {
    while (batch.size() < batch_size && next_words()) {
      if (field_ == Field::complex) drop_imaginary_part();
      if (extent_.sparse) {
        read_coordinate_line(batch);
      } else {
        read_array_line(batch);
      }
    }
    if (!batch.empty()) return;
    if (count_ < promised_) {
      lines_.fail("the file is short: it ends after " + std::to_string(count_) + " of the " + promise());
    }
    values_.require_decimal(lines_, ',');
  }

 private:
  enum class Field { real, integer, pattern, complex };

  void read_banner() {
    const std::optional<std::string> banner = find_banner(lines_);
    if (!banner) {
      lines_.fail(
          1, lines_.number() == 0
                 ? "the file is empty"
                 : "the header line is missing, such as \"%%MatrixMarket matrix coordinate real general\"");
    }
    Words words;
    split_words(*banner, words);
    if (words.size() < 4 || words[0] != "matrix") {
      lines_.fail("the header must be \"%%MatrixMarket matrix FORMAT FIELD SYMMETRY\"");
    }
    require_one_of(words[1], {"coordinate", "array"});
    require_one_of(words[2], {"real", "double", "integer", "unsigned-integer", "pattern", "complex"});
    require_one_of(words[3], {"general", "symmetric", "skew-symmetric", "hermitian"});
    extent_.sparse = words[1] == "coordinate";
    if (words[2].ends_with("integer")) field_ = Field::integer;
    if (words[2] == "pattern") field_ = Field::pattern;
    if (words[2] == "complex") field_ = Field::complex;
    if (words[3] != "general") mirror_ = words[3] == "skew-symmetric" ? -1 : 1;
    if (field_ == Field::pattern && !extent_.sparse) lines_.fail("an array cannot be a pattern");
  }

  void require_one_of(std::string_view word, const Words& choices) const {
    if (std::find(choices.begin(), choices.end(), word) != choices.end()) return;
    std::string list;
    for (const std::string_view choice : choices) list.append(list.empty() ? "" : ", ").append(choice);
    lines_.fail(in_quotes(word) + " in the header is none of " + list);
  }

  void read_sizes() {
    if (!next_words()) lines_.fail("the file is short: it ends before the line with the sizes");
    size_line_ = lines_.number();
    if (words_.size() != (extent_.sparse ? 3U : 2U)) {
      lines_.fail(extent_.sparse ? "expected the sizes of a coordinate file: rows, columns and entries"
                                 : "expected the sizes of an array file: rows and columns");
    }
    extent_.rows = size_from(words_[0]);
    extent_.columns = size_from(words_[1]);
    require_dimensions(lines_.place(size_line_), extent_);
    const std::int64_t n = extent_.rows;
    if (mirror_ != 0 && n != extent_.columns) {
      lines_.fail("a symmetric or skew-symmetric matrix must be square, not " + shape_text(extent_));
    }
    const std::int64_t in_array = mirror_ == 0 ? n * extent_.columns : n * (n + mirror_) / 2;
    promised_ = extent_.sparse ? size_from(words_[2]) : in_array;
    const std::int64_t room = lines_.capacity() / (2 * static_cast<std::int64_t>(words_per_entry()));
    if (promised_ > room) {
      lines_.fail("the header promises " + std::to_string(promised_) +
                  " entries, but the file is too short to hold more than " + std::to_string(room));
    }
    extent_.entries = mirror_ == 0 ? promised_ : 2 * promised_;
    row_ = first_row_of(0);
  }

  [[nodiscard]] std::int64_t size_from(std::string_view word) const {
    const std::optional<std::int64_t> size = parse_integer(word);
    if (!size || *size < 0)
      lines_.fail("the size " + in_quotes(word) + " is negative, too large or not a whole number");
    return *size;
  }

  bool next_words() {
    while (const std::optional<std::string_view> line = lines_.next()) {
      split_words(*line, words_);
      if (!words_.empty()) return true;
    }
    return false;
  }

  void drop_imaginary_part() {
    if (words_.size() != words_per_entry() + 1)
      lines_.fail("the header says complex, so a line must end with a real and an imaginary part");
    if (values_.read(lines_, words_.back()) != 0) lines_.fail(not_real);
    words_.pop_back();
  }

  [[nodiscard]] std::size_t words_per_entry() const {
    if (!extent_.sparse) return 1;
    return field_ == Field::pattern ? 2 : 3;
  }

  [[nodiscard]] std::string promise() const {
    return std::to_string(promised_) + " entries that line " + std::to_string(size_line_) + " promises";
  }

  void count_entry() {
    if (count_++ < promised_) return;
    const bool triangle = mirror_ != 0 && !extent_.sparse;
    lines_.fail("the file goes on after the " + promise() +
                (triangle ? "; a symmetric array holds one triangle" : ""));
  }

  double value_from(std::string_view word) {
    const double value = values_.read(lines_, word);
    if (field_ == Field::integer && value != std::trunc(value)) {
      lines_.fail(in_quotes(word) + " is not an integer, as the header says; change that to \"real\"");
    }
    return value;
  }

  [[nodiscard]] std::int64_t index_from(std::string_view word, const char* axis, std::int64_t size) const {
    const std::optional<std::int64_t> index = parse_integer(word);
    if (index && *index >= 1 && *index <= size) return *index - 1;
    const std::string subject = std::string("the ") + axis + " index ";
    if (!index) lines_.fail(subject + in_quotes(word) + " is not a whole number");
    if (*index == 0) lines_.fail(subject + "is 0: the indices seem 0-based, but Matrix Market counts from 1");
    lines_.fail(subject + std::to_string(*index) + " is outside the " + shape_text(extent_) + " matrix");
  }

  void read_coordinate_line(std::vector<Entry>& batch) {
    count_entry();
    if (words_.size() != words_per_entry()) {
      lines_.fail(std::string("expected a row") +
                  (field_ == Field::pattern ? " and a column" : ", a column and a value") +
                  ", but the line has " + std::to_string(words_.size()) +
                  (words_.size() == 1 ? " word" : " words") +
                  (words_.size() == 4 ? "; the header does not say complex" : ""));
    }
    const std::int64_t row = index_from(words_[0], "row", extent_.rows);
    const std::int64_t column = index_from(words_[1], "column", extent_.columns);
    const double value = field_ == Field::pattern ? 1 : value_from(words_[2]);
    if (mirror_ != 0 && value != 0) require_one_triangle(row, column);
    add(batch, row, column, value);
  }

  void require_one_triangle(std::int64_t row, std::int64_t column) {
    if (row == column && mirror_ < 0)
      lines_.fail("a skew-symmetric matrix cannot have an entry on its diagonal");
    if (row == column) return;
    (row > column ? lower_line_ : upper_line_) = lines_.number();
    if (lower_line_ == 0 || upper_line_ == 0) return;
    lines_.fail("this line and line " + std::to_string(std::min(lower_line_, upper_line_)) +
                " fill both triangles of a symmetric or skew-symmetric matrix; keep one, or change the "
                "header to \"general\"");
  }

  void read_array_line(std::vector<Entry>& batch) {
    // Several values on a line are most likely a row, which would be read as a column.
    if (words_.size() > 1 && std::min(extent_.rows, extent_.columns) > 1) {
      lines_.fail("an array file has one real value per line, column after column, but this line has " +
                  std::to_string(words_.size()));
    }
    for (const std::string_view word : words_) {
      count_entry();
      add(batch, row_, column_, value_from(word));
      if (++row_ == extent_.rows) row_ = first_row_of(++column_);
    }
  }

  [[nodiscard]] std::int64_t first_row_of(std::int64_t column) const {
    if (mirror_ == 0) return 0;
    return mirror_ > 0 ? column : column + 1;
  }

  void add(std::vector<Entry>& batch, std::int64_t i, std::int64_t j, double value) const {
    add_entry(batch, i, j, value);
    if (mirror_ != 0 && i != j) add_entry(batch, j, i, mirror_ * value);
  }

  Lines lines_;
  Words words_;
  Values values_;
  Extent extent_;
  Field field_ = Field::real;
  int mirror_ = 0;  ///< M(j, i) = mirror · M(i, j), unless it is 0
  std::int64_t size_line_ = 0;
  std::int64_t promised_ = 0;
  std::int64_t count_ = 0;
  std::int64_t row_ = 0;  ///< the next place in an array
  std::int64_t column_ = 0;
  std::int64_t lower_line_ = 0;  ///< the last lines with an entry in each triangle
  std::int64_t upper_line_ = 0;
};

}  // namespace

bool has_matrix_market_banner(const std::string& path) {
  Lines lines(path);
  return find_banner(lines).has_value();
}

std::unique_ptr<Source> open_matrix_market(const std::string& path) {
  return std::make_unique<MatrixMarket>(path);
}

}  // namespace ldlcare::io
