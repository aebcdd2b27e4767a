#include "io/harwell_boeing/fields.hpp"

#include <algorithm>
#include <vector>

#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// Removes the digits at the start, and returns their value.
std::optional<std::int64_t> take_count(std::string_view& text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::optional<std::int64_t> count =
      digits <= 6 ? parse_integer(text.substr(0, digits)) : std::nullopt;
  text.remove_prefix(digits);
  return count;
}

class FortranArray : public Array {
 public:
  FortranArray(const std::string& path, Fields fields) : lines_(path), fields_(std::move(fields)) {
    if (fields_.size > lines_.capacity()) {
      lines_.fail(3, "the header promises " + std::to_string(fields_.size) + " " + fields_.what +
                         ", but the file is too short for them");
    }
  }

  [[nodiscard]] std::int64_t size() const override { return fields_.size; }

  double next() override {
    if (at_ == words_.size()) split(next_line());
    ++count_;
    const std::string_view word = words_[at_++];
    const double value = values_.read(lines_, word);
    const bool has_point = word.find_first_of(".,") != std::string_view::npos;
    const bool has_exponent = word.find_first_of("EeDd+-", 1) != std::string_view::npos;
    if (value != 0 &&
        ((fields_.format.has_decimals && !has_point) || (fields_.format.scaled && !has_exponent)))
      lines_.fail(in_quotes(word) + " is ambiguous, as Fortran would scale it; write it like 1.5E+00");
    return value;
  }

  void finish() override {
    if (count_ < fields_.size) lines_.fail(3, "the last pointer does not agree with the number of entries");
  }

 private:
  std::string_view next_line() {
    while (const std::optional<std::string_view> line = lines_.next()) {
      if (lines_.number() <= fields_.header || trimmed(*line).empty() || fields_.skipped-- > 0) continue;
      return line->substr(0, line->find_last_not_of(" \t") + 1);
    }
    lines_.fail("the file is short: it ends after " + std::to_string(count_) + " of the " +
                std::to_string(fields_.size) + " " + fields_.what);
  }

  /// By its blanks where they give the right number of fields, for many writers miss their own widths.
  void split(std::string_view line) {
    const auto wanted = static_cast<std::size_t>(std::min(fields_.format.per_line, fields_.size - count_));
    at_ = 0;
    // Old Fortran writes 1.0D 00 for 1.0D+00.
    line = line_.assign(line);
    for (std::size_t k = 1; k + 1 < line_.size(); ++k)
      if (line_[k] == ' ' && is_letter(line_[k - 1]) && is_digit(line_[k + 1])) line_[k] = '+';
    split_at_blanks(line, words_);
    if (words_.size() == wanted) return;
    auto width = static_cast<std::size_t>(fields_.format.width);
    if (line.size() == wanted * (width - 1)) --width;  // SciPy's
    // The last field may be justified to the left.
    if (line.size() > wanted * width || line.size() <= (wanted - 1) * width) {
      lines_.fail("expected " + std::to_string(wanted) + " " + fields_.what +
                  " on this line, by the sizes and the formats in the header");
    }
    words_.clear();
    for (std::size_t k = 0; k < wanted; ++k) words_.push_back(trimmed(line.substr(k * width, width)));
  }

  Lines lines_;
  Fields fields_;
  Values values_;
  std::string line_;
  std::vector<std::string_view> words_;
  std::size_t at_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace

std::optional<FortranFormat> parse_fortran_format(std::string_view text) {
  std::string letters = lower_case(text);
  std::erase_if(letters, [](char letter) { return is_blank(letter) || letter == ',' || letter == '('; });
  std::string_view rest = letters;
  FortranFormat format;
  std::optional<std::int64_t> repeats = take_count(rest);
  if (rest.starts_with('p')) {
    format.scaled = repeats != 0;
    rest.remove_prefix(1);
    repeats = take_count(rest);
  }
  if (rest.find_first_of("iedfg") != 0) return std::nullopt;
  const bool of_integers = rest[0] == 'i';
  rest.remove_prefix(rest.starts_with("es") ? 2 : 1);
  format.per_line = repeats.value_or(1);
  format.width = take_count(rest).value_or(0);
  format.has_decimals = !of_integers && rest.starts_with('.') && rest != ".0";
  return format.per_line > 0 && format.width > 0 ? std::optional(format) : std::nullopt;
}

ArrayPointer fortran_array(const std::string& path, const Fields& fields) {
  return std::make_unique<FortranArray>(path, fields);
}

}  // namespace ldlcare::io
