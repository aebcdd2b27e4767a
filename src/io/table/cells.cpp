#include "io/table/cells.hpp"

#include <algorithm>
#include <array>

#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// #N/A, #DIV/0! and the like, or the ######## of too narrow a column among other cells.
bool starts_with_spreadsheet_error(std::string_view text) {
  if (!text.starts_with('#')) return false;
  if (text.starts_with("###") && text.find_first_not_of("#0123456789.,;+-eE\" \t") == std::string_view::npos)
    return text.find_first_of("0123456789,;") != std::string_view::npos;
  const std::string_view code = text.substr(0, text.find_first_of(" \t,;"));
  const bool capitals =
      code.size() > 2 && code.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
  return capitals && (code.ends_with('!') || code.ends_with('?') || code == "#N/A" || code == "#NV");
}

/// Octave's text format looks like a table, but is one only for a single full matrix.
void require_plain_octave_matrix(const Lines& lines, std::string_view comment) {
  constexpr std::string_view key = "# type: ";
  constexpr std::int64_t line_of_first_type = 3;
  if (!comment.starts_with(key)) return;
  const std::string_view type = comment.substr(key.size());
  if (!type.ends_with("matrix") && !type.ends_with("scalar") && !type.ends_with("range")) return;
  if ((type == "matrix" || type == "scalar") && lines.number() <= line_of_first_type) return;
  lines.fail("of Octave's text format, only a single full matrix is read; save it with -v7");
}

/// MATLAB and Octave display a matrix with few digits, and perhaps divided by a power of ten.
void require_no_common_factor(const Lines& lines, std::string_view line) {
  line = trimmed(line);
  if ((line.ends_with('*') && parse_real(trimmed(line.substr(0, line.size() - 1)))) ||
      line.starts_with("Common scale factor"))
    lines.fail(
        "the numbers below have a common factor, as in a display; write the matrix with save or writematrix");
}

std::string_view without_comment(std::string_view line) {
  const auto* sign =
      std::find_if(line.begin(), line.end(), [](char letter) { return letter == '#' || letter == '%'; });
  if (sign == line.end()) return line;
  const std::string_view before(line.begin(), sign);
  const std::string_view rest(sign, line.end());
  if (starts_with_spreadsheet_error(rest)) return line;
  if (trimmed(before).empty()) return {};
  // In 5 % the sign is a unit, and the cell must be refused.
  return is_blank(before.back()) && std::any_of(rest.begin(), rest.end(), is_letter) ? before : line;
}

/// The position of the first separator outside the quotes that the text may start with.
std::size_t cell_end(std::string_view text, char separator) {
  std::size_t at = 0;
  while (at < text.size() && text[at] == ' ') ++at;
  while (at < text.size() && text[at] == '"') at = std::min(text.find('"', at + 1), text.size() - 1) + 1;
  while (at < text.size() && text[at] != separator && !(separator == ' ' && text[at] == '\t')) ++at;
  return at;
}

}  // namespace

std::optional<std::string_view> next_table_line(Lines& lines) {
  while (const std::optional<std::string_view> whole = lines.next()) {
    require_plain_octave_matrix(lines, *whole);
    const std::string_view line = without_comment(*whole);
    require_no_common_factor(lines, line);
    if (line.find_first_not_of(" \t,;\"") != std::string_view::npos) return line;
  }
  return std::nullopt;
}

void split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  line = line.substr(0, line.find_last_not_of(" \t;") + 1);  // MATLAB's users end a row with a semicolon
  while (!line.empty()) {
    if (separator == ' ') line = trimmed(line);
    const std::size_t end = cell_end(line, separator);
    std::string_view cell = trimmed(line.substr(0, end));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
      cell = trimmed(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

bool is_meant_as_value(std::string_view cell) {
  const auto* first = std::find_if(cell.begin(), cell.end(),
                                   [](char letter) { return is_letter(letter) || is_digit(letter); });
  if (first == cell.end()) return false;
  if (is_digit(*first)) return std::count_if(first, cell.end(), is_letter) <= 3;
  constexpr std::array<std::string_view, 9> words{"nan",  "inf",  "infinity", "na",   "n/a",
                                                  "none", "null", "true",     "false"};
  return starts_with_spreadsheet_error(cell) ||
         std::find(words.begin(), words.end(), lower_case({first, cell.end()})) != words.end();
}

}  // namespace ldlcare::io
