#pragma once

#include <string>

#include "linalg/tall.hpp"

namespace ldlcare::io {

/// Writes Vᵀ, a row on each line, with 17 digits. A ResourceError names the file as `shown`. Collective.
void write_transposed_table(const Tall& V, char separator, const std::string& path, const std::string& shown);

}  // namespace ldlcare::io
