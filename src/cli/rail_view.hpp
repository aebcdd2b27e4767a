#pragma once

#include <string>

#include "ldlcare/problem.hpp"
#include "ldlcare/solution.hpp"

namespace ldlcare::cli {

/// Writes the gains on the rail's mesh for ParaView: x.xmf and x.mesh.h5 beside the output x.h5. The solution
/// is safe by then, so a failure is only a warning. Collective.
void write_rail_view(const Problem& problem, int level, const Solution& solution, const std::string& output);

}  // namespace ldlcare::cli
