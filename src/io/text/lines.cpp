#include "io/text/lines.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{1} << 16;
constexpr std::size_t max_line_bytes = std::size_t{1} << 30;

constexpr std::size_t long_line_bytes = std::size_t{1} << 22;

/// Whether the line at this offset goes on beyond the limit. Finding that out takes no memory.
bool has_endless_line(const std::string& path, std::int64_t offset) {
  Bytes bytes(path);
  bytes.seek(offset);
  for (std::size_t length = 0; length <= max_line_bytes; length += chunk_bytes) {
    const std::string chunk = bytes.read(chunk_bytes);
    if (chunk.empty() || chunk.find('\n') != std::string::npos || chunk.find('\r') != std::string::npos)
      return false;
  }
  return true;
}

/// Letters that word processors, web pages and DOS put in the place of plain ones.
constexpr std::array<std::pair<std::string_view, std::string_view>, 10> plain_letters{{
    {"\xEF\xBB\xBF", ""},   // byte-order mark
    {"\xE2\x80\x8B", ""},   // zero-width space
    {"\x1A", ""},           // DOS end of file
    {"\xE2\x88\x92", "-"},  // minus sign
    {"\xE2\x80\xAF", " "},  // narrow no-break space
    {"\xE2\x80\x89", " "},  // thin space
    {"\xC2\xA0", " "},      // no-break space
    {"\xA0", " "},          // the same in Latin-1
    {"\f", " "},
    {"\v", " "},
}};

}  // namespace

Lines::Lines(const std::string& path) : bytes_(path) {
  const std::string start = bytes_.read(4);
  bytes_.seek(0);
  for (const std::size_t width : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      if (start.size() < width) continue;
      // Without a byte-order mark, the zero bytes of a first ASCII letter tell the encoding.
      const std::uint64_t first = unsigned_at(start.data(), width, big_endian);
      if (first != 0xFEFF && (first == 0 || first >= 0x80)) continue;
      width_ = width;
      big_endian_ = big_endian;
    }
  }
}

bool Lines::refill() {
  buffer_.erase(0, std::exchange(start_, 0));
  if (buffer_.size() > max_line_bytes ||
      (buffer_.size() > long_line_bytes && !std::exchange(has_looked_ahead_, true) &&
       has_endless_line(bytes_.path(), taken_)))
    fail(number_ + 1, "the line is longer than the limit of 1 GiB");
  const std::string chunk = bytes_.read(chunk_bytes);
  taken_ += std::ssize(chunk);
  if (chunk.size() % width_ != 0) fail(number_ + 1, "the file ends within a UTF-16 or UTF-32 letter");
  if (width_ == 1) {
    buffer_ += chunk;
  } else {
    for (std::size_t at = 0; at < chunk.size(); at += width_) {
      append_utf8(buffer_, unsigned_at(&chunk[at], width_, big_endian_));
    }
  }
  return !chunk.empty();
}

std::optional<std::string_view> Lines::next() {
  if (start_ == buffer_.size() && !refill()) return std::nullopt;
  if (std::exchange(after_return_, false) && buffer_[start_] == '\n') ++start_;

  std::size_t length = 0;
  bool plain = true;
  while (start_ + length < buffer_.size() || refill()) {
    const char* begin = buffer_.data() + start_;
    const char* end = buffer_.data() + buffer_.size();
    const char* stop = std::find_if(begin + length, end, [](char letter) { return !is_plain(letter); });
    length = stop - begin;
    if (stop == end) continue;
    if (*stop == '\n' || *stop == '\r') break;
    if (*stop == '\0')
      fail(number_ + 1, "a zero byte: this is not text, nor a binary format that ldlcare reads");
    plain = false;
    ++length;
  }

  const std::string_view line = std::string_view(buffer_).substr(start_, length);
  start_ += length;
  if (start_ < buffer_.size()) {
    after_return_ = buffer_[start_++] == '\r';
  } else if (length == 0) {
    return std::nullopt;
  }
  ++number_;
  return plain ? line : simplified(line);
}

std::string_view Lines::simplified(std::string_view line) {
  plain_line_.clear();
  while (!line.empty()) {
    const auto* known = std::find_if(plain_letters.begin(), plain_letters.end(),
                                     [&](const auto& pair) { return line.starts_with(pair.first); });
    const bool replace = known != plain_letters.end();
    plain_line_ += replace ? known->second : line.substr(0, 1);
    line.remove_prefix(replace ? known->first.size() : 1);
  }
  return plain_line_;
}

std::string Lines::place(std::int64_t line) const {
  return bytes_.path() + (line > 0 ? ", line " + std::to_string(line) : "");
}

void Lines::fail(const std::string& cause) const { fail(number_, cause); }

void Lines::fail(std::int64_t line, const std::string& cause) const {
  throw InputError(place(line) + ": " + cause);
}

}  // namespace ldlcare::io
