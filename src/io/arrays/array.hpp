#pragma once

#include <memory>
#include <string>

#include "io/arrays/stream.hpp"

namespace ldlcare::io {

/// The numbers of one array of a file, in their order.
class Array {
 public:
  Array() = default;
  Array(const Array&) = delete;
  Array& operator=(const Array&) = delete;
  virtual ~Array() = default;

  /// The file is large enough to hold so many.
  [[nodiscard]] virtual std::int64_t size() const = 0;
  /// Call it at most size() times. An index arrives as a double, too.
  virtual double next() = 0;
  /// The checks that come after the last number.
  virtual void finish() {}
};

using ArrayPointer = std::unique_ptr<Array>;

struct BinaryType {
  char kind = 'f';  ///< f, i or u: floating-point, signed or unsigned
  int bytes = 8;    ///< 4 or 8; for integers also 1 or 2
  bool big_endian = false;
};

/// What may follow an array in its stream.
enum class Rest { unread, anything, nothing };

/// The next `size` numbers of the stream. InputError if it cannot hold them.
ArrayPointer binary_array(std::unique_ptr<Stream> stream, BinaryType type, std::int64_t size, Rest rest);

/// The real parts of complex numbers; InputError for an imaginary part that is not zero. Without `imaginary`,
/// the two parts alternate in `real`.
ArrayPointer real_parts(const std::string& origin, ArrayPointer real, ArrayPointer imaginary = nullptr);

}  // namespace ldlcare::io
