#include "io/arrays/array.hpp"

#include <algorithm>
#include <bit>

#include "io/bytes.hpp"
#include "io/source.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

class BinaryArray : public Array {
 public:
  BinaryArray(std::unique_ptr<Stream> stream, BinaryType type, std::int64_t size, Rest rest)
      : stream_(std::move(stream)), type_(type), size_(size), unbuffered_(size), rest_(rest) {
    if (size > (stream_->capacity() - stream_->position()) / type.bytes) {
      stream_->fail("the header promises " + std::to_string(size) +
                    " numbers, but the file is too short for them");
    }
  }

  [[nodiscard]] std::int64_t size() const override { return size_; }

  double next() override {
    if (at_ == buffer_.size()) refill();
    const std::uint64_t bits = unsigned_at(&buffer_[at_], type_.bytes, type_.big_endian);
    at_ += type_.bytes;
    if (type_.kind == 'u') return static_cast<double>(bits);
    if (type_.kind == 'f')
      return type_.bytes == 8 ? std::bit_cast<double>(bits)
                              : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    const int unused_bits = 64 - 8 * type_.bytes;
    return static_cast<double>(static_cast<std::int64_t>(bits << unused_bits) >> unused_bits);
  }

  void finish() override {
    if (rest_ == Rest::unread) return;
    while (unbuffered_ > 0) refill();
    if (stream_->drain() > 0 && rest_ == Rest::nothing)
      stream_->fail("the file goes on after its array; save one matrix in each file");
  }

 private:
  void refill() {
    const std::int64_t count = std::min<std::int64_t>(unbuffered_, 4096);
    buffer_ = stream_->take(count * type_.bytes);
    unbuffered_ -= count;
    at_ = 0;
  }

  std::unique_ptr<Stream> stream_;
  BinaryType type_;
  std::int64_t size_;
  std::int64_t unbuffered_;
  Rest rest_;
  std::string buffer_;
  std::size_t at_ = 0;
};

class RealParts : public Array {
 public:
  RealParts(std::string origin, ArrayPointer real, ArrayPointer imaginary)
      : origin_(std::move(origin)), real_(std::move(real)), imaginary_(std::move(imaginary)) {}

  [[nodiscard]] std::int64_t size() const override {
    return imaginary_ ? std::min(real_->size(), imaginary_->size()) : real_->size() / 2;
  }

  double next() override {
    const double value = real_->next();
    if ((imaginary_ ? imaginary_ : real_)->next() != 0) throw InputError(origin_ + ": " + not_real);
    return value;
  }

  void finish() override { (imaginary_ ? imaginary_ : real_)->finish(); }

 private:
  std::string origin_;
  ArrayPointer real_;
  ArrayPointer imaginary_;
};

}  // namespace

ArrayPointer binary_array(std::unique_ptr<Stream> stream, BinaryType type, std::int64_t size, Rest rest) {
  return std::make_unique<BinaryArray>(std::move(stream), type, size, rest);
}

ArrayPointer real_parts(const std::string& origin, ArrayPointer real, ArrayPointer imaginary) {
  return std::make_unique<RealParts>(origin, std::move(real), std::move(imaginary));
}

}  // namespace ldlcare::io
