#pragma once

// The matrices of a .mat file. Nothing here communicates.

#include <memory>
#include <string>
#include <vector>

#include "io/source.hpp"

namespace ldlcare::io {

std::vector<std::string> matlab_variables(const std::string& path);

/// Holds the whole variable, as matio cannot read a part of a sparse one.
std::unique_ptr<Source> open_matlab(const std::string& path, const std::string& variable);

}  // namespace ldlcare::io
