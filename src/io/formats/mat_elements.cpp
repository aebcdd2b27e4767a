#include "io/formats/mat_elements.hpp"

#include <zlib.h>

#include <algorithm>

#include "io/formats/bytes.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {

std::vector<MatElement> mat_elements(const std::string& path) {
  constexpr std::int64_t header_bytes = 128;
  constexpr std::int64_t tag_bytes = 8;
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
    elements.push_back({offset + tag_bytes, bytes, type == compressed_type});
    offset += tag_bytes + bytes;
    if (offset > file.capacity()) throw InputError(path + ": the file is cut short");
  }
  return elements;
}

std::int64_t unpacked_bytes(const std::string& path, const MatElement& element) {
  constexpr std::int64_t chunk_bytes = 1 << 16;
  if (!element.compressed) return element.bytes;
  Bytes file(path);
  file.seek(element.offset);
  z_stream stream{};
  if (inflateInit(&stream) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end_stream(&stream, inflateEnd);

  std::string packed;
  std::vector<Bytef> unpacked(chunk_bytes);
  int state = Z_OK;
  while (state == Z_OK) {
    if (stream.avail_in == 0) {
      packed = file.read(std::min(chunk_bytes, element.bytes - static_cast<std::int64_t>(stream.total_in)));
      stream.next_in = reinterpret_cast<Bytef*>(packed.data());
      stream.avail_in = static_cast<uInt>(packed.size());
    }
    stream.next_out = unpacked.data();
    stream.avail_out = chunk_bytes;
    state = inflate(&stream, Z_NO_FLUSH);
  }
  if (state != Z_STREAM_END) throw InputError(path + ": the compressed data are damaged");
  return static_cast<std::int64_t>(stream.total_out);
}

}  // namespace ldlcare::io
