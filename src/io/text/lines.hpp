#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/bytes.hpp"
#include "io/text/letters.hpp"

namespace ldlcare::io {

/// The lines of a text file in UTF-8, UTF-16, UTF-32 or an 8-bit code page, ended by LF, CRLF or CR.
/// Typographic spaces and minus signs become plain ones, and byte-order marks are dropped.
class Lines {
 public:
  explicit Lines(const std::string& path);

  /// The next line, without its end. It is valid until the next call.
  std::optional<std::string_view> next();
  /// That of the last line given, from 1.
  [[nodiscard]] std::int64_t number() const { return number_; }
  /// An upper bound on the letters in the file.
  [[nodiscard]] std::int64_t capacity() const {
    return bytes_.capacity() / static_cast<std::int64_t>(width_);
  }

  /// "path, line 3"
  [[nodiscard]] std::string place(std::int64_t line) const;
  /// Throws an InputError that names the file and the line: the last one, or the given one.
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail(std::int64_t line, const std::string& cause) const;

 private:
  bool refill();
  std::string_view simplified(std::string_view line);

  Bytes bytes_;
  std::size_t width_ = 1;  ///< bytes per code unit
  bool big_endian_ = false;
  std::string buffer_;
  std::size_t start_ = 0;  ///< of what has not been given yet
  std::string plain_line_;
  std::int64_t number_ = 0;
  std::int64_t taken_ = 0;  ///< of the bytes
  bool after_return_ = false;
  bool has_looked_ahead_ = false;
};

}  // namespace ldlcare::io
