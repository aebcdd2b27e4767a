#pragma once

#include <string>

namespace ldlcare::io {

enum class Format { matrix_market, table, petsc, matlab, hdf5 };

/// The format of a file, by its content and only then by its name. InputError for one that we cannot read.
Format format_of(const std::string& path);

}  // namespace ldlcare::io
