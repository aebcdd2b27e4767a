#pragma once

// matio does not notice every .mat file of version 5 to 7 that is cut short or damaged, so we look first.

#include <cstdint>
#include <string>
#include <vector>

namespace ldlcare::io {

/// The bytes of one variable in the file.
struct MatElement {
  std::int64_t offset = 0;
  std::int64_t bytes = 0;
  bool compressed = false;
};

/// InputError unless the file holds all of each.
std::vector<MatElement> mat_elements(const std::string& path);

/// The size without compression. InputError if the checksum is wrong.
std::int64_t unpacked_bytes(const std::string& path, const MatElement& element);

}  // namespace ldlcare::io
