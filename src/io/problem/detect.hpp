#pragma once

#include <string>

namespace ldlcare::io {

enum class Format { matrix_market, harwell_boeing, table, petsc, npy, sparse_npz, npz, matlab, hdf5 };

/// Whether such a file holds named variables, and not just one matrix.
inline bool holds_variables(Format format) {
  return format == Format::npz || format == Format::matlab || format == Format::hdf5;
}

/// The format of a file, by its content and only then by its name. InputError for one that we cannot read.
Format format_of(const std::string& path);

}  // namespace ldlcare::io
