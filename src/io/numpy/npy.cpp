#include "io/numpy/npy.hpp"

#include <algorithm>
#include <limits>

#include "io/arrays/layouts.hpp"
#include "io/bytes.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// What follows the key in a header such as {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }.
std::string_view after_key(std::string_view header, const std::string& key) {
  const std::size_t colon = header.find(':', header.find("'" + key + "'"));
  return colon == std::string_view::npos ? "" : trimmed(header.substr(colon + 1));
}

std::optional<std::vector<std::int64_t>> parse_shape(std::string_view text) {
  if (!text.starts_with('(') || text.find(')') == std::string_view::npos) return std::nullopt;
  std::vector<std::int64_t> shape;
  for (text = text.substr(1, text.find(')') - 1); !trimmed(text).empty();) {
    const std::size_t end = std::min(text.find(','), text.size());
    std::string_view word = trimmed(text.substr(0, end));
    if (word.ends_with('L')) word.remove_suffix(1);  // Python 2
    const std::optional<std::int64_t> size = parse_integer(word);
    if (!size || *size < 0) return std::nullopt;
    shape.push_back(*size);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return shape;
}

}  // namespace

Npy::Npy(std::unique_ptr<Stream> stream, std::string origin)
    : stream_(std::move(stream)), origin_(std::move(origin)) {
  constexpr std::uint64_t longest_header = 65535;
  const std::string start = stream_->take(8);
  if (!start.starts_with("\x93NUMPY")) stream_->fail("this is not a NumPy array");
  const std::string length = stream_->take(start[6] == 1 ? 2 : 4);
  const std::uint64_t bytes = unsigned_at(length.data(), length.size(), false);
  if (bytes > longest_header) stream_->fail("the NumPy header is damaged");
  const std::string header = stream_->take(bytes);

  const std::string_view type = after_key(header, "descr");
  const std::string_view order = after_key(header, "fortran_order");
  const auto shape = parse_shape(after_key(header, "shape"));
  by_columns_ = order.starts_with("True");
  if (type.empty() || !shape || !(by_columns_ || order.starts_with("False")))
    stream_->fail("the NumPy header is damaged");
  type_ = type.starts_with('\'') ? type.substr(1, type.find('\'', 1) - 1) : "record";
  shape_ = *shape;
}

bool Npy::holds_numbers() const {
  const std::initializer_list<std::string_view> known{"f8", "f4", "c16", "c8", "b1", "i1", "i2",
                                                      "i4", "i8", "u1",  "u2", "u4", "u8"};
  return type_.find_first_of("<>|") == 0 &&
         std::find(known.begin(), known.end(), type_.substr(1)) != known.end();
}

std::string Npy::other_type() const {
  if (type_ != "|O") return "an array of type " + in_quotes(type_);
  return "a pickled Python object (save a sparse matrix with scipy.sparse.save_npz, in a file of its own)";
}

ArrayPointer Npy::numbers() && {
  if (!holds_numbers()) stream_->fail("this is " + other_type() + ", not a numeric matrix");
  const char kind = type_[1];
  const int parts = kind == 'c' ? 2 : 1;
  std::int64_t size = parts;
  for (const std::int64_t length : shape_) {
    if (length > 0 && size > std::numeric_limits<std::int64_t>::max() / length)
      stream_->fail("the header promises more numbers than any file holds");
    size *= length;
  }
  const char part_kind = kind == 'c' ? 'f' : kind;
  const BinaryType type{kind == 'b' ? 'u' : part_kind, std::stoi(type_.substr(2)) / parts, type_[0] == '>'};
  ArrayPointer values = binary_array(std::move(stream_), type, size, Rest::nothing);
  return parts == 2 ? real_parts(origin_, std::move(values)) : std::move(values);
}

std::unique_ptr<Source> Npy::matrix(bool vector_is_row) && {
  if (holds_numbers()) require_matrix(origin_, shape_.size());
  while (shape_.size() < 2) shape_.insert(vector_is_row ? shape_.begin() : shape_.end(), 1);
  StoredMatrix matrix{.origin = origin_, .rows = shape_[0], .columns = shape_[1], .by_columns = by_columns_};
  matrix.values = std::move(*this).numbers();
  return dense_source(std::move(matrix));
}

std::string Npy::word() && {
  const bool is_wide = type_.find('U') == 1;
  const auto length = parse_integer(type_.substr(std::min<std::size_t>(type_.size(), 2)));
  if ((!is_wide && type_.find('S') != 1) || !length || *length < 0 || *length > 100) return "";
  std::string letters = stream_->take(*length * (is_wide ? 4 : 1));
  std::erase(letters, '\0');
  return letters;
}

std::unique_ptr<Source> open_npy(const std::string& path, bool vector_is_row) {
  return Npy(file_stream(path, 0, std::numeric_limits<std::int64_t>::max()), path).matrix(vector_is_row);
}

}  // namespace ldlcare::io
