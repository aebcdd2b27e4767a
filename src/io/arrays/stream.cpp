#include "io/arrays/stream.hpp"

#include <zlib.h>

#include <algorithm>

#include "io/bytes.hpp"
#include "io/source.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::int64_t stream_chunk = 1 << 15;

class FileStream : public Stream {
 public:
  FileStream(const std::string& path, std::int64_t offset, std::int64_t bytes)
      : Stream(path), file_(path), capacity_(std::min(bytes, file_.capacity() - offset)), left_(capacity_) {
    file_.seek(offset);
  }

  [[nodiscard]] std::int64_t capacity() const override { return capacity_; }

  std::size_t read(char* target, std::size_t count) override {
    const std::size_t received = file_.read(target, std::min<std::size_t>(count, left_));
    left_ -= static_cast<std::int64_t>(received);
    return received;
  }

 private:
  Bytes file_;
  std::int64_t capacity_;
  std::int64_t left_;
};

class InflatedStream : public Stream {
 public:
  InflatedStream(const std::string& path, std::int64_t offset, std::int64_t bytes)
      : Stream(path), file_(path, offset, bytes), packed_(stream_chunk, '\0') {
    if (inflateInit(&zlib_) != Z_OK) throw std::bad_alloc();
  }
  ~InflatedStream() override { inflateEnd(&zlib_); }

  [[nodiscard]] std::int64_t capacity() const override { return max_compression * file_.capacity(); }

  std::size_t read(char* target, std::size_t count) override {
    zlib_.next_out = reinterpret_cast<Bytef*>(target);
    zlib_.avail_out = static_cast<uInt>(count);
    while (zlib_.avail_out > 0 && state_ != Z_STREAM_END) {
      if (zlib_.avail_in == 0) {
        zlib_.next_in = reinterpret_cast<Bytef*>(packed_.data());
        zlib_.avail_in = static_cast<uInt>(file_.read(packed_.data(), packed_.size()));
      }
      state_ = inflate(&zlib_, Z_NO_FLUSH);
      if (state_ != Z_OK && state_ != Z_STREAM_END) fail("the compressed data are damaged");
    }
    return count - zlib_.avail_out;
  }

 private:
  FileStream file_;
  std::string packed_;
  z_stream zlib_{};
  int state_ = Z_OK;
};

}  // namespace

std::string Stream::take(std::size_t count) {
  std::string bytes(count, '\0');
  if (read(bytes.data(), count) != count) fail("the file is cut short");
  position_ += std::ssize(bytes);
  return bytes;
}

void Stream::skip_to(std::int64_t position) {
  while (position_ < position) take(std::min(position - position_, stream_chunk));
}

std::int64_t Stream::drain() {
  const std::int64_t start = position_;
  std::string bytes(stream_chunk, '\0');
  while (const std::size_t count = read(bytes.data(), bytes.size()))
    position_ += static_cast<std::int64_t>(count);
  return position_ - start;
}

void Stream::fail(const std::string& cause) const { throw InputError(origin_ + ": " + cause); }

std::unique_ptr<Stream> file_stream(const std::string& path, std::int64_t offset, std::int64_t bytes) {
  return std::make_unique<FileStream>(path, offset, bytes);
}

std::unique_ptr<Stream> inflated_stream(const std::string& path, std::int64_t offset, std::int64_t bytes) {
  return std::make_unique<InflatedStream>(path, offset, bytes);
}

}  // namespace ldlcare::io
