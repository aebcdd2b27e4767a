#pragma once

// Numbers as a Fortran format lays them out.

#include <optional>
#include <string>
#include <string_view>

#include "io/arrays/array.hpp"

namespace ldlcare::io {

/// (10I8), (1P,4E20.12) or (d25.15)
struct FortranFormat {
  std::int64_t per_line = 1;
  std::int64_t width = 0;
  bool has_decimals = false;  ///< Fortran then implies a point in a field that has none
  bool scaled = false;        ///< Fortran then scales a field that has no exponent

  [[nodiscard]] std::int64_t lines_for(std::int64_t fields) const {
    return (fields + per_line - 1) / per_line;
  }
};

/// Of the text between the parentheses.
std::optional<FortranFormat> parse_fortran_format(std::string_view text);

/// The `size` fields after the first `skipped` lines that are not blank, counted from line `header` + 1.
struct Fields {
  std::string what;
  FortranFormat format;
  std::int64_t size = 0;
  std::int64_t header = 0;
  std::int64_t skipped = 0;
};

ArrayPointer fortran_array(const std::string& path, const Fields& fields);

}  // namespace ldlcare::io
