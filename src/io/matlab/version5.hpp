#pragma once

// The .mat files of save -v6 and -v7. matio is not used for them: it names no object, stumbles over strings
// and function handles, trusts the sizes in a header and holds a whole variable.

#include <memory>
#include <string>
#include <vector>

#include "io/source.hpp"
#include "io/variable.hpp"

namespace ldlcare::io {

std::vector<Variable> mat5_variables(const std::string& path);
/// A numeric variable or field, or the code units of a text as a row.
std::unique_ptr<Source> open_mat5(const std::string& path, const std::string& variable);

}  // namespace ldlcare::io
