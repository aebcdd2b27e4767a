#include "io/table/separator.hpp"

#include <algorithm>

#include "io/table/cells.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// Whether a word such as 1,5 may be two cells as well as one number.
bool may_have_decimal_comma(std::string_view word) {
  const std::size_t comma = word.find(',');
  return comma != std::string_view::npos && comma > 0 && comma + 1 < word.size() &&
         is_digit(word[comma - 1]) && is_digit(word[comma + 1]) && parse_real(word).has_value();
}

/// The evidence of the lines that are one such word.
class Pairs {
 public:
  void add(std::string_view word, std::int64_t line) {
    const std::string_view left = word.substr(0, word.find(','));
    const std::string_view right = word.substr(left.size() + 1);
    const std::size_t digits = std::min(right.find_first_not_of("0123456789"), right.size());
    if (count_ == 0) {
      first_line_ = line;
      first_word_ = word;
    }
    symmetric_ = ++count_ == 2 && first_word_.ends_with("," + std::string(left));
    padded_ = padded_ || (digits > 1 && right[0] == '0');
    long_fraction_ = long_fraction_ || digits >= 10;
    only_units_ =
        only_units_ && (left == "0" || left == "1" || left == "-1") && (right == "0" || right == "1");
    zeros_ += right == "0" ? 1 : 0;
  }

  [[nodiscard]] std::int64_t count() const { return count_; }
  /// No program writes the cells 1 and 05.
  [[nodiscard]] bool padded() const { return padded_; }
  [[nodiscard]] bool long_fraction() const { return long_fraction_; }
  /// Columns of zeros and ones, or a symmetric 2 × 2 weight.
  [[nodiscard]] bool look_like_two_columns(bool is_weight) const {
    return (only_units_ && zeros_ > 0 && zeros_ < count_) || (is_weight && symmetric_);
  }

  [[noreturn]] void refuse(const Lines& lines) const {
    lines.fail(first_line_,
               in_quotes(first_word_) +
                   " is ambiguous: two cells, or one number with a decimal comma; add the first line "
                   "\"sep=,\" for two cells or \"sep=;\" for one");
  }

 private:
  std::int64_t count_ = 0;
  std::int64_t zeros_ = 0;
  std::int64_t first_line_ = 0;
  std::string first_word_;
  bool padded_ = false;
  bool long_fraction_ = false;
  bool only_units_ = true;
  bool symmetric_ = false;
};

struct Evidence {
  bool semicolons = false;
  bool commas = false;  ///< that cannot be decimal ones
  bool blanks = false;
  bool single_numbers = false;
  bool two_names = false;  ///< a header such as u1,u2
  Pairs pairs;

  void add(std::string_view line, std::int64_t number) {
    line = trimmed(line.substr(0, line.find_last_not_of(" \t;") + 1));
    if (line.find(';') != std::string_view::npos) {
      semicolons = true;
      return;
    }
    Cells words;
    split_cells(line, ' ', words);
    const auto has_comma = [](std::string_view word) { return word.find(',') != std::string_view::npos; };
    const auto separates = [&](std::string_view word) {
      return has_comma(word) && !may_have_decimal_comma(word);
    };
    if (std::any_of(words.begin(), words.end(), separates)) {
      commas = true;
    } else if (words.size() != 1 || line.starts_with('"')) {
      blanks = true;
    } else if (has_comma(words[0])) {
      pairs.add(words[0], number);
    } else {
      single_numbers = true;
    }
  }
};

char separator_of_pairs(const Lines& lines, const Evidence& seen, const TableExpectation& expected,
                        Comma habit) {
  if (expected.columns) return *expected.columns == 1 ? ' ' : ',';
  if (expected.square && !expected.or_vector)
    return seen.pairs.count() == 1 && !seen.single_numbers ? ' ' : ',';
  if (seen.pairs.padded()) return ' ';
  if (habit != Comma::unknown) return habit == Comma::decimal ? ' ' : ',';
  if (!seen.single_numbers && (seen.two_names || seen.pairs.look_like_two_columns(expected.or_vector)))
    return ',';
  if (seen.pairs.long_fraction()) return ' ';
  seen.pairs.refuse(lines);
}

/// Excel's line "sep=;".
std::optional<char> declared_separator(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || lower_case(line.substr(0, 4)) != "sep=") return std::nullopt;
  return line[4] == '\t' ? ' ' : line[4];
}

bool holds_only_numbers(std::string_view line) {
  const auto belongs = [](char letter) {
    return is_digit(letter) || std::string_view(".,-+e; \tEdD\"").find(letter) != std::string_view::npos;
  };
  return std::all_of(line.begin(), line.end(), belongs) && std::any_of(line.begin(), line.end(), is_digit);
}

}  // namespace

char find_separator(const std::string& path, const TableExpectation& expected, Comma habit) {
  Lines lines(path);
  Evidence seen;
  bool has_numbers = false;
  std::string last_text;
  while (const std::optional<std::string_view> line = next_table_line(lines)) {
    if (holds_only_numbers(*line)) {
      has_numbers = true;
      seen.add(*line, lines.number());
      if (seen.semicolons || lines.number() > expected.most_rows()) break;
    } else if (!has_numbers) {
      if (const std::optional<char> declared = declared_separator(*line)) return *declared;
      seen.two_names =
          std::count(line->begin(), line->end(), ',') == 1 && line->find(' ') == std::string_view::npos;
      last_text = *line;
    }
  }
  if (!has_numbers) seen.add(last_text, lines.number());  // every row has a label, or a fault
  if (seen.semicolons) return ';';
  if (seen.commas) return ',';
  return seen.blanks || seen.pairs.count() == 0 ? ' ' : separator_of_pairs(lines, seen, expected, habit);
}

}  // namespace ldlcare::io
