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
  bool big_endian = false;
};

/// InputError unless the file holds all of each.
std::vector<MatElement> mat_elements(const std::string& path);

/// The first array after the flags, the sizes and the name of a variable: the values of a dense matrix.
struct MatArray {
  std::int64_t values = 0;
  bool is_last = true;
};

/// InputError if the checksum is wrong, or if the array does not fit into the variable.
MatArray first_array(const std::string& path, const MatElement& element);

}  // namespace ldlcare::io
