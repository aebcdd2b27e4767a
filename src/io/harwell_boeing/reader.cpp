#include "io/harwell_boeing/reader.hpp"

#include <utility>

#include "io/arrays/layouts.hpp"
#include "io/harwell_boeing/fields.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// The values of a pattern.
class Ones : public Array {
 public:
  explicit Ones(std::int64_t size) : size_(size) {}
  [[nodiscard]] std::int64_t size() const override { return size_; }
  double next() override { return 1; }

 private:
  std::int64_t size_;
};

bool starts_with_type(std::string_view line) {
  const std::string type = lower_case(trimmed(line).substr(0, 4));
  return type.size() == 4 && type.find_first_of("rcpi") == 0 && type.find_first_of("suhzr", 1) == 1 &&
         type.find_first_of("ae", 2) == 2 && is_blank(type[3]);
}

/// After a title come the lines with the counts of lines, with the type and the sizes, and with the formats.
struct BoeingHeader {
  explicit BoeingHeader(Lines& lines) {
    for (int read = 0; read < 20 && !found; ++read) {
      const std::optional<std::string_view> line = lines.next();
      if (!line) return;
      if (trimmed(*line).empty()) continue;
      counts = std::exchange(sizes, std::exchange(formats, std::string(trimmed(*line).substr(0, 200))));
      found = starts_with_type(sizes) && formats.starts_with('(');
    }
  }

  std::string counts;
  std::string sizes;
  std::string formats;
  bool found = false;
};

std::vector<std::int64_t> counts_in(const Lines& lines, std::int64_t number, std::string_view line) {
  std::vector<std::string_view> words;
  split_at_blanks(line, words);
  std::vector<std::int64_t> counts;
  for (const std::string_view word : words) {
    const std::optional<std::int64_t> count = parse_integer(word);
    if (!count || *count < 0 || *count > 1e15) lines.fail(number, in_quotes(word) + " is not a size");
    counts.push_back(*count);
  }
  if (counts.size() < 3)
    lines.fail(number, "this line of a Harwell-Boeing header needs at least three sizes");
  return counts;
}

/// Removes the first format from the line.
FortranFormat take_format(const Lines& lines, std::string_view& line) {
  const std::size_t open = line.find('(');
  const std::size_t close = line.find(')', open);
  if (close == std::string_view::npos) lines.fail("a Fortran format is missing, such as (10I8) or (4E20.12)");
  const std::string_view text = line.substr(open + 1, close - open - 1);
  const std::optional<FortranFormat> format = parse_fortran_format(text);
  if (!format) lines.fail(in_quotes(text) + " is not a Fortran format such as 10I8 or 1P,4E20.12");
  line.remove_prefix(close + 1);
  return *format;
}

}  // namespace

bool has_harwell_boeing_header(const std::string& path) {
  Lines lines(path);
  return BoeingHeader(lines).found;
}

std::unique_ptr<Source> open_harwell_boeing(const std::string& path) {
  Lines lines(path);
  const BoeingHeader header(lines);
  if (!header.found) lines.fail(3, "the Harwell-Boeing header is missing, with a type such as RUA or RSA");
  const std::string type = lower_case(header.sizes.substr(0, 3));
  if (type[2] == 'e') lines.fail(lines.number() - 1, "the matrix is a list of elements; assemble it first");
  const std::vector<std::int64_t> line_counts = counts_in(lines, lines.number() - 2, header.counts);
  const std::vector<std::int64_t> sizes = counts_in(lines, lines.number() - 1, header.sizes.substr(3));

  // Right-hand sides, such as the load vector of ANSYS, add a line to the header and follow the matrix.
  Fields fields{.what = "", .format = {}, .header = lines.number()};
  fields.skipped = line_counts.size() > 4 && line_counts[4] > 0 ? 1 : 0;
  std::string_view formats = header.formats;
  const auto next_array = [&](const char* what, std::int64_t size) {
    fields = {what, take_format(lines, formats), size, fields.header,
              fields.skipped + fields.format.lines_for(fields.size)};
    return fortran_array(path, fields);
  };
  ArrayPointer starts = next_array("pointers", sizes[1] + 1);
  ArrayPointer indices = next_array("row indices", sizes[2]);
  StoredMatrix matrix{
      .origin = path, .rows = sizes[0], .columns = sizes[1], .by_columns = true, .first_index = 1};
  if (type[1] != 'u' && type[1] != 'r') matrix.mirror = type[1] == 'z' ? -1 : 1;
  if (type[0] == 'p') {
    matrix.values = std::make_unique<Ones>(sizes[2]);
  } else {
    matrix.values = type[0] == 'c' ? real_parts(path, next_array("values", 2 * sizes[2]))
                                   : next_array("values", sizes[2]);
  }
  return compressed_source(std::move(matrix), std::move(starts), std::move(indices));
}

}  // namespace ldlcare::io
