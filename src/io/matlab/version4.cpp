#include "io/matlab/version4.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/arrays/layouts.hpp"
#include "io/arrays/stream.hpp"
#include "io/bytes.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

/// A variable is five integers, its name and its values, by columns.
struct Record4 {
  std::string name;
  BinaryType type;
  enum class Kind { dense, text, sparse } kind = Kind::dense;
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  bool is_complex = false;
  std::int64_t values = 0;  ///< where they begin

  [[nodiscard]] std::int64_t end() const {
    return values + (is_complex ? 2 : 1) * rows * columns * type.bytes;
  }
};

[[noreturn]] void refuse_version4(const std::string& path) {
  throw InputError(path + ": the .mat file is damaged or cut short");
}

Record4 record_at(Bytes& file, std::int64_t offset) {
  constexpr std::array<std::pair<char, int>, 6> types{
      {{'f', 8}, {'f', 4}, {'i', 4}, {'i', 2}, {'u', 2}, {'u', 1}}};
  constexpr std::int64_t header_bytes = 20;
  constexpr std::int64_t longest_name = 4096;
  file.seek(offset);
  const std::string header = file.read(header_bytes);
  if (std::ssize(header) < header_bytes) refuse_version4(file.path());
  // The digits of the first are the byte order, 0, the type of the values, and the kind.
  const bool big_endian = unsigned_at(header.data(), 4, true) / 1000 == 1;
  const auto word = [&](std::size_t k) {
    return static_cast<std::int64_t>(unsigned_at(&header[4 * k], 4, big_endian));
  };
  const std::int64_t code = word(0) - (big_endian ? 1000 : 0);
  if (code / 10 >= std::ssize(types) || code % 10 > 2 || word(3) > 1 || word(4) > longest_name ||
      std::max(word(1), word(2)) > max_dimension || word(1) * word(2) > file.capacity())
    refuse_version4(file.path());
  const std::string name = file.read(word(4));
  const auto [letter, bytes] = types.at(code / 10);
  Record4 record{name.substr(0, name.find('\0')),
                 {letter, bytes, big_endian},
                 static_cast<Record4::Kind>(code % 10),
                 word(1),
                 word(2),
                 word(3) == 1,
                 offset + header_bytes + word(4)};
  if (record.end() > file.capacity()) refuse_version4(file.path());
  return record;
}

std::vector<Record4> records_of(const std::string& path) {
  Bytes file(path);
  std::vector<Record4> records;
  for (std::int64_t offset = 0; offset < file.capacity(); offset = records.back().end())
    records.push_back(record_at(file, offset));
  return records;
}

}  // namespace

std::vector<Variable> mat4_variables(const std::string& path) {
  std::vector<Variable> variables;
  for (const Record4& record : records_of(path))
    variables.push_back(record.kind == Record4::Kind::text
                            ? Variable{record.name, Variable::Kind::other, "text"}
                            : Variable{record.name});
  return variables;
}

std::unique_ptr<Source> open_mat4(const std::string& path, const std::string& variable) {
  const std::vector<Record4> records = records_of(path);
  const auto record = std::ranges::find(records, variable, &Record4::name);
  if (record == records.end()) refuse_version4(path);
  const auto array = [&](std::int64_t first, std::int64_t count) {
    const int bytes = record->type.bytes;
    return binary_array(file_stream(path, record->values + first * bytes, count * bytes), record->type, count,
                        Rest::unread);
  };
  const std::int64_t rows = record->rows;
  StoredMatrix matrix{
      .origin = path + ":" + variable, .rows = rows, .columns = record->columns, .by_columns = true};
  if (record->kind != Record4::Kind::sparse) {
    const std::int64_t count = rows * record->columns;
    matrix.values = record->is_complex ? real_parts(matrix.origin, array(0, count), array(count, count))
                                       : array(0, count);
    return dense_source(std::move(matrix));
  }
  // Triplets in any order, perhaps with imaginary parts. The last gives the sizes.
  if (rows == 0 || (record->columns != 3 && record->columns != 4)) refuse_version4(path);
  const auto size = [&](std::int64_t axis) {
    const double last = array((axis + 1) * rows - 1, 1)->next();
    if (!(last >= 0 && last <= max_dimension && last == std::trunc(last))) refuse_version4(path);
    return static_cast<std::int64_t>(last);
  };
  const auto column = [&](std::int64_t k) { return array(k * rows, rows - 1); };
  matrix.rows = size(0);
  matrix.columns = size(1);
  matrix.first_index = 1;
  matrix.values = record->columns == 4 ? real_parts(matrix.origin, column(2), column(3)) : column(2);
  return coordinate_source(std::move(matrix), column(0), column(1));
}

}  // namespace ldlcare::io
