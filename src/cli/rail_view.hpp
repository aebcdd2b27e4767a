#pragma once

#include <string>
#include <vector>

#include "ldlcare/problem.hpp"
#include "ldlcare/solution.hpp"

namespace ldlcare::cli {

/// x.xmf and x.mesh.h5 for the output x.h5; none if the output is x.xmf itself.
std::vector<std::string> rail_view_files(const std::string& output);

/// Deletes the picture of the earlier solution that `output` has replaced. Other files of those names stay.
void remove_rail_view(const std::string& output);

/// Writes the gains on the rail's mesh for ParaView. The solution is safe by then, so a failure is only a
/// warning. Collective.
void write_rail_view(const Problem& problem, int level, const Solution& solution, const std::string& output);

}  // namespace ldlcare::cli
