#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <string>
#include <utility>

namespace ldlcare::io {

/// The owner of an open file or folder. It is negative if open() has failed, and errno then tells why.
class Descriptor {
 public:
  Descriptor() = default;
  Descriptor(const std::string& path, int flags) : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  operator int() const { return number_; }  // NOLINT(google-explicit-constructor)

 private:
  int number_ = -1;
};

}  // namespace ldlcare::io
