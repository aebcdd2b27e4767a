#pragma once

// What an HDF5 file holds. Nothing here communicates.

#include <string>
#include <vector>

#include "io/variable.hpp"

namespace ldlcare::io {

/// Its datasets and sparse matrices, as A or sys/A, and the root's attributes that are single numbers.
std::vector<Variable> hdf5_variables(const std::string& path);

/// The variables of a .mat file of version 7.3, which is HDF5 with MATLAB's attributes.
std::vector<Variable> mat73_variables(const std::string& path);

}  // namespace ldlcare::io
