#pragma once

#include <string>

#include "io/problem/roles.hpp"
#include "io/source.hpp"
#include "linalg/tall.hpp"

namespace ldlcare::io {

/// The Mat of the entries that the ranks' sources give together; a rank may have none. Collective.
Matrix assemble(MPI_Comm comm, const std::string& origin, Layout layout, const Extent& extent,
                Source* source);

/// The same as a dense block with the matrix's rows, or with those of its transpose.
Tall assemble_tall(MPI_Comm comm, const std::string& origin, const Extent& extent, Source* source,
                   bool transpose);

}  // namespace ldlcare::io
