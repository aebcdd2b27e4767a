#include "io/matlab/elements.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>

#include "io/bytes.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::int64_t tag_bytes = 8;
constexpr std::size_t head_bytes = 4096;

/// The start of a variable after its tag, and its whole size, without compression.
struct Unpacked {
  std::string head;
  std::int64_t bytes = 0;
};

Unpacked unpack(Bytes& file, const MatElement& element) {
  constexpr std::int64_t chunk_bytes = 1 << 16;
  file.seek(element.offset);
  if (!element.compressed)
    return {file.read(std::min<std::size_t>(head_bytes, element.bytes)), element.bytes};
  z_stream stream{};
  if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end_stream(&stream, inflateEnd);

  std::string packed;
  std::string head;
  std::vector<Bytef> chunk(chunk_bytes);
  int state = Z_OK;
  while (state == Z_OK) {
    if (stream.avail_in == 0) {
      packed = file.read(std::min(chunk_bytes, element.bytes - static_cast<std::int64_t>(stream.total_in)));
      stream.next_in = reinterpret_cast<Bytef*>(packed.data());
      stream.avail_in = static_cast<uInt>(packed.size());
    }
    stream.next_out = chunk.data();
    stream.avail_out = chunk_bytes;
    state = inflate(&stream, Z_NO_FLUSH);
    if (head.size() < head_bytes) head.append(chunk.data(), stream.next_out);
  }
  if (state != Z_STREAM_END || head.size() < tag_bytes)
    throw InputError(file.path() + ": the compressed data are damaged");
  return {head.substr(tag_bytes), static_cast<std::int64_t>(stream.total_out) - tag_bytes};
}

}  // namespace

std::vector<MatElement> mat_elements(const std::string& path) {
  constexpr std::int64_t header_bytes = 128;
  constexpr std::uint64_t matrix_type = 14;
  constexpr std::uint64_t compressed_type = 15;
  Bytes file(path);
  const bool big_endian = file.read(header_bytes).ends_with("MI");
  std::vector<MatElement> elements;
  for (std::int64_t offset = header_bytes; offset < file.capacity();) {
    file.seek(offset);
    const std::string tag = file.read(tag_bytes);
    if (tag.size() < tag_bytes) throw InputError(path + ": the file is cut short");
    const std::uint64_t type = unsigned_at(tag.data(), 4, big_endian);
    const auto bytes = static_cast<std::int64_t>(unsigned_at(&tag[4], 4, big_endian));
    if (type != matrix_type && type != compressed_type) {
      throw InputError(path + ": the file is damaged at byte " + std::to_string(offset));
    }
    elements.push_back({offset + tag_bytes, bytes, type == compressed_type, big_endian});
    offset += tag_bytes + bytes;
    if (offset > file.capacity()) throw InputError(path + ": the file is cut short");
  }
  return elements;
}

MatArray first_array(const std::string& path, const MatElement& element) {
  constexpr std::array<std::int64_t, 14> bytes_of_type{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  Bytes file(path);
  const Unpacked variable = unpack(file, element);
  const auto require = [&](bool holds) {
    if (!holds)
      throw InputError(path + ": the variable at byte " + std::to_string(element.offset) + " is damaged");
  };
  std::uint64_t type = 0;
  std::int64_t bytes = 0;
  std::int64_t end = 0;
  for (int part = 0; part < 4; ++part) {
    require(end + tag_bytes <= std::ssize(variable.head));
    const std::uint64_t word = unsigned_at(&variable.head[end], 4, element.big_endian);
    const bool within_tag = word > 0xFFFF;  // up to 4 bytes share the tag, with their count beside the type
    type = word & 0xFFFFU;
    bytes = static_cast<std::int64_t>(
        within_tag ? word >> 16U : unsigned_at(&variable.head[end + 4], 4, element.big_endian));
    require(bytes <= (within_tag ? 4 : variable.bytes - end - tag_bytes));
    end += tag_bytes + (within_tag ? 0 : (bytes + 7) / 8 * 8);
  }
  require(type < bytes_of_type.size() && bytes_of_type[type] > 0);
  return {bytes / bytes_of_type[type], end >= variable.bytes};
}

}  // namespace ldlcare::io
