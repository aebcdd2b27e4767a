#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

namespace ldlcare::io {

/// Bytes that are read once, from first to last: a part of a file, packed or not.
class Stream {
 public:
  explicit Stream(std::string origin) : origin_(std::move(origin)) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  virtual ~Stream() = default;

  [[nodiscard]] std::int64_t position() const { return position_; }
  /// An upper bound on the number of bytes, which follows from the size of the file.
  [[nodiscard]] virtual std::int64_t capacity() const = 0;

  /// The next bytes. InputError if there are fewer.
  std::string take(std::size_t count);
  void skip_to(std::int64_t position);
  /// Reads to the end, where a checksum is tested, and returns the number of bytes that were left.
  std::int64_t drain();

  [[noreturn]] void fail(const std::string& cause) const;

 protected:
  /// Reads `count` bytes, or fewer at the end, and returns how many.
  virtual std::size_t read(char* target, std::size_t count) = 0;

 private:
  std::string origin_;
  std::int64_t position_ = 0;
};

/// So many bytes of a file from `offset` on, or all that it has.
std::unique_ptr<Stream> file_stream(const std::string& path, std::int64_t offset, std::int64_t bytes);
/// What the zlib data in those bytes unpack to.
std::unique_ptr<Stream> inflated_stream(const std::string& path, std::int64_t offset, std::int64_t bytes);

}  // namespace ldlcare::io
