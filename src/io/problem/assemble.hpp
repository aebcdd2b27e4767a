#pragma once

#include <string>

#include "io/problem/roles.hpp"
#include "io/source.hpp"

namespace ldlcare::io {

/// The Mat of the entries that the ranks' sources give together; a rank may have none. Collective.
Matrix assemble(MPI_Comm comm, const std::string& origin, Layout layout, const Extent& extent,
                Source* source);

}  // namespace ldlcare::io
