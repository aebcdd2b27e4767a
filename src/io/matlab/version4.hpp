#pragma once

// The .mat files of save -v4. matio would take the entries of a sparse matrix to come by columns.

#include <memory>
#include <string>
#include <vector>

#include "io/source.hpp"
#include "io/variable.hpp"

namespace ldlcare::io {

std::vector<Variable> mat4_variables(const std::string& path);
std::unique_ptr<Source> open_mat4(const std::string& path, const std::string& variable);

}  // namespace ldlcare::io
