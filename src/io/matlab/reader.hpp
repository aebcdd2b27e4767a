#pragma once

// The variables of a .mat file of any version. Nothing here communicates.

#include <memory>
#include <string>
#include <vector>

#include "io/source.hpp"
#include "io/variable.hpp"

namespace ldlcare::io {

std::vector<Variable> matlab_variables(const std::string& path);

/// For a variable that the list calls a matrix or a text. A text is a row of code units.
std::unique_ptr<Source> open_matlab(const std::string& path, const std::string& variable);

/// For an object such as ss, the MATLAB line that saves its matrices; else empty.
std::string how_to_save(const Variable& object);

}  // namespace ldlcare::io
