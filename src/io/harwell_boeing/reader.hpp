#pragma once

// Assembled Harwell–Boeing and Rutherford–Boeing matrices. SuiteSparse's RBio is not used: it holds the whole
// matrix, and reads neither gzip nor other encodings.

#include <memory>
#include <string>

#include "io/source.hpp"

namespace ldlcare::io {

/// Whether a line near the top of a text file starts with a type such as RUA, and the next with a format.
bool has_harwell_boeing_header(const std::string& path);

std::unique_ptr<Source> open_harwell_boeing(const std::string& path);

}  // namespace ldlcare::io
