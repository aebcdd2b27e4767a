#include "io/text/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace ldlcare::io {
namespace {

/// Whether a well-formed number that no double can hold is too small for one, or else too large.
bool underflows(std::string_view word) {
  const std::size_t exponent_at = std::min(word.find_first_of("eE"), word.size());
  const std::size_t point_at = std::min(word.find('.'), exponent_at);
  double exponent = 0;
  for (const char letter : word.substr(exponent_at)) {
    if (is_digit(letter)) exponent = 10 * exponent + (letter - '0');
  }
  if (word.find('-', exponent_at) != std::string_view::npos) exponent = -exponent;
  return exponent + static_cast<double>(point_at) < static_cast<double>(word.find_first_of("123456789"));
}

std::optional<double> parse_c_real(std::string_view word) {
  double value = 0;
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (stop != end || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc()) return value;
  return underflows(word) ? 0 : std::numeric_limits<double>::infinity();
}

/// Rewrites 1,5 and Fortran's 1.5D+03 and 1.5-300.
std::string in_c_spelling(std::string_view word) {
  std::string spelling(word);
  for (char& letter : spelling) {
    if (letter == ',') letter = '.';
    if (letter == 'D' || letter == 'd') letter = 'e';
  }
  const std::size_t sign = spelling.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && sign + 4 == spelling.size() && is_digit(spelling[sign - 1]) &&
      spelling.find('.') < sign) {
    spelling.insert(sign, "e");
  }
  return spelling;
}

bool may_group_thousands(std::string_view word, std::size_t mark_at) {
  const std::size_t first = word.find_first_not_of("+-");
  return mark_at > first && mark_at - first <= 3 && word[first] != '0' && word.size() == mark_at + 4 &&
         std::all_of(word.begin() + mark_at + 1, word.end(), is_digit);
}

/// The real part of a word such as (1.5+0j) or 1.5 - 0i, whose imaginary part is zero; else the word.
std::string_view without_zero_imaginary_part(std::string_view word) {
  std::string_view bare = word;
  if (bare.starts_with('(') && bare.ends_with(')')) bare = bare.substr(1, bare.size() - 2);
  if (bare.ends_with("im")) bare.remove_suffix(1);
  if (!bare.ends_with('i') && !bare.ends_with('j')) return word;
  bare.remove_suffix(1);
  std::size_t sign = bare.find_last_of("+-");
  if (sign != std::string_view::npos && sign > 0 && is_letter(bare[sign - 1]))
    sign = bare.find_last_of("+-", sign - 1);
  const bool has_real_part = sign != std::string_view::npos && sign > 0;
  if (parse_real(has_real_part ? trimmed(bare.substr(sign + 1)) : bare) != 0.0) return word;
  return has_real_part ? trimmed(bare.substr(0, sign)) : bare;
}

std::string why_no_number(std::string_view word) {
  if (word.empty()) return empty_cell;
  const std::string_view bare = word.substr(0, word.find_last_not_of(')') + 1);
  const bool has_digits = std::any_of(word.begin(), word.end(), is_digit);
  if (has_digits && (bare.ends_with('i') || bare.ends_with('j') || bare.ends_with("im"))) {
    return in_quotes(word) + " is complex, but the matrices must be real";
  }
  const auto is_mark = [](char letter) {
    return letter == '.' || letter == ',' || letter == ' ' || letter == '\'';
  };
  const bool grouped = has_digits && word.find_first_not_of("+-0123456789., '") == std::string_view::npos &&
                       std::count_if(word.begin(), word.end(), is_mark) > 1;
  return in_quotes(word) + " is not a number" + (grouped ? "; write it without thousands separators" : "");
}

}  // namespace

std::optional<double> parse_real(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (word.empty()) return std::nullopt;
  const std::optional<double> value = parse_c_real(word);
  return value ? value : parse_c_real(in_c_spelling(word));
}

std::optional<std::int64_t> parse_integer(std::string_view word) {
  std::int64_t integer = 0;
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, integer);
  if (stop == end && error == std::errc()) return integer;
  const std::optional<double> real = parse_real(word);
  if (!real || !(std::abs(*real) < 9e18) || *real != std::trunc(*real)) return std::nullopt;
  if (word.find(',') != std::string_view::npos) return std::nullopt;  // 1,000 is not 1
  return static_cast<std::int64_t>(*real);
}

std::optional<std::int64_t> parse_index(std::string_view word) {
  const std::size_t mark = word.find_first_of(".,");
  if (mark == std::string_view::npos || word[mark] == '.') return parse_integer(word);
  return may_group_thousands(word, mark) ? std::nullopt : parse_integer(in_c_spelling(word));
}

double Values::read(const Lines& lines, std::string_view word) {
  word = without_zero_imaginary_part(word);
  const std::optional<double> value = parse_real(word);
  if (!value) lines.fail(why_no_number(word));
  if (!std::isfinite(*value)) {
    lines.fail("the value " + in_quotes(word) + " is " + (std::isnan(*value) ? "NaN" : "Inf") +
               " in double precision, but entries must be finite");
  }
  const auto* mark =
      std::find_if(word.begin(), word.end(), [](char letter) { return letter == '.' || letter == ','; });
  if (mark == word.end()) return *value;

  Use& use = *mark == ',' ? comma_ : point_;
  const Use& other = *mark == ',' ? point_ : comma_;
  if (other.line > 0) {
    lines.fail(in_quotes(word) + " and " + in_quotes(other.word) + " on line " + std::to_string(other.line) +
               " mix decimal points and commas; use one of them, and no thousands separators");
  }
  if (use.line == 0) use = {lines.number(), std::string(word)};
  use.surely_decimal = use.surely_decimal || !may_group_thousands(word, mark - word.begin());
  return *value;
}

void Values::require_decimal(const Lines& lines, char mark) const {
  const Use& use = use_of(mark);
  if (use.line == 0 || use.surely_decimal) return;
  lines.fail(use.line,
             in_quotes(use.word) + " is ambiguous: \"" + mark +
                 "\" may mark decimals or thousands; append a 0 to it if it marks decimals, else remove it");
}

}  // namespace ldlcare::io
