#pragma once

#include <string>

#include "io/local_part.hpp"

namespace ldlcare::io {

/// Writes a coordinate or an array file with 17 digits. A ResourceError names it as `shown`. Collective.
void write_matrix_market(MPI_Comm comm, const LocalPart& part, const std::string& path,
                         const std::string& shown);

}  // namespace ldlcare::io
