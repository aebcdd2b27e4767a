#include "io/matlab/elements.hpp"

#include <array>
#include <string_view>
#include <utility>

#include "io/bytes.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::int64_t tag_bytes = 8;
constexpr std::uint64_t matrix_type = 14;
constexpr std::uint64_t compressed_type = 15;

std::unique_ptr<Stream> stream_of(const MatRecord& record) {
  return (record.compressed ? inflated_stream : file_stream)(record.path, record.offset, record.bytes);
}

}  // namespace

std::vector<MatRecord> mat_records(const std::string& path) {
  constexpr std::int64_t header_bytes = 128;
  constexpr std::size_t subsystem_at = 116;
  Bytes file(path);
  const std::string header = file.read(header_bytes);
  if (header.size() < header_bytes || file.compressed()) throw InputError(path + ": the file is cut short");
  const bool big_endian = header.ends_with("MI");
  const std::uint64_t subsystem = unsigned_at(&header[subsystem_at], 8, big_endian);
  std::vector<MatRecord> records;
  for (std::int64_t offset = header_bytes; offset < file.capacity();) {
    file.seek(offset);
    const std::string tag = file.read(tag_bytes);
    if (tag.size() < tag_bytes) throw InputError(path + ": the file is cut short");
    const std::uint64_t type = unsigned_at(tag.data(), 4, big_endian);
    const std::int64_t end =
        offset + tag_bytes + static_cast<std::int64_t>(unsigned_at(&tag[4], 4, big_endian));
    if (type != matrix_type && type != compressed_type)
      throw InputError(path + ": the file is damaged at byte " + std::to_string(offset));
    if (end > file.capacity()) throw InputError(path + ": the file is cut short");
    const std::int64_t start = offset + (type == compressed_type ? tag_bytes : 0);
    if (std::cmp_not_equal(offset, subsystem))
      records.push_back({path, start, end - start, type == compressed_type, big_endian});
    offset = end;
  }
  return records;
}

MatElements::MatElements(const MatRecord& record) : record_(record), stream_(stream_of(record)) {}

void MatElements::require(bool holds) const {
  if (!holds) stream_->fail("the variable at byte " + std::to_string(record_.offset) + " is damaged");
}

MatElements::Tag MatElements::tag_at(std::int64_t position, const Tag& outer) {
  require(position >= stream_->position() && position + tag_bytes <= outer.end);
  stream_->skip_to(position);
  const auto next_word = [&] { return unsigned_at(stream_->take(4).data(), 4, record_.big_endian); };
  const std::uint64_t first = next_word();
  const bool within_tag = first > 0xFFFF;  // up to 4 bytes share the tag, with their count beside the type
  const auto bytes = static_cast<std::int64_t>(within_tag ? first >> 16U : next_word());
  const std::int64_t start = stream_->position();
  require(bytes <= (within_tag ? 4 : outer.end - start));
  return {first & 0xFFFFU, start, bytes, within_tag ? start + 4 : start + (bytes + 7) / 8 * 8};
}

MatElements::Tag MatElements::whole() {
  const Tag tag = tag_at(0, {.end = stream_->capacity()});
  require(tag.type == matrix_type);
  return tag;
}

std::string MatElements::letters(const Tag& tag) {
  constexpr std::int64_t most_bytes = 1 << 22;
  require(tag.bytes <= most_bytes && tag.start == stream_->position());
  return stream_->take(tag.bytes);
}

std::vector<std::int64_t> MatElements::words(const Tag& tag) {
  const std::string bytes = letters(tag);
  std::vector<std::int64_t> values(bytes.size() / 4);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = static_cast<std::int32_t>(unsigned_at(&bytes[4 * k], 4, record_.big_endian));
  return values;
}

ArrayPointer MatElements::array(const Tag& tag, Rest rest) const {
  // By the number of the type; the last three are UTF-8, UTF-16 and UTF-32.
  constexpr std::string_view kinds = " iuiuiuf f  iu  uuu";
  constexpr std::array<int, kinds.size()> sizes{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8, 0, 0, 1, 2, 4};
  require(tag.type < sizes.size() && sizes[tag.type] > 0);
  std::unique_ptr<Stream> stream = stream_of(record_);
  stream->skip_to(tag.start);
  return binary_array(std::move(stream), {kinds[tag.type], sizes[tag.type], record_.big_endian},
                      tag.bytes / sizes[tag.type], record_.compressed ? rest : Rest::unread);
}

}  // namespace ldlcare::io
