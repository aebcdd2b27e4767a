#pragma once

// The zip archives of numpy.savez and scipy.sparse.save_npz, through libzip. Nothing is unpacked to the disk
// or held whole, and no member may claim more than deflate can pack into the file.

#include <memory>
#include <string>
#include <vector>

#include "io/source.hpp"
#include "io/variable.hpp"

namespace ldlcare::io {

/// Whether the archive is one sparse matrix. InputError if it holds no NumPy array at all.
bool is_sparse_npz(const std::string& path);
std::unique_ptr<Source> open_sparse_npz(const std::string& path);

std::vector<Variable> npz_variables(const std::string& path);
std::unique_ptr<Source> open_npz(const std::string& path, const std::string& variable, bool vector_is_row);

}  // namespace ldlcare::io
