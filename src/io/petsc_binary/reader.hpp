#pragma once

#include <memory>
#include <string>

#include "io/source.hpp"

namespace ldlcare::io {

/// One sparse or dense Mat, or one Vec, from a PETSc with real doubles and 32-bit or 64-bit indices.
/// MatLoad is not used: it trusts the header, and takes complex values for twice as many real ones.
std::unique_ptr<Source> open_petsc_binary(const std::string& path, bool vector_is_row);

}  // namespace ldlcare::io
