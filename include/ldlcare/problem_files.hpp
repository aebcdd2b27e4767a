#pragma once

#include <map>
#include <string>

#include "ldlcare/problem.hpp"

namespace ldlcare {

/// Reads a folder of files named after their matrices, or one .mat or .h5 file. `files` maps names such as
/// "A" to single files, which override those of `path`; `path` may then be empty. Collective.
Problem read_problem(MPI_Comm comm, const std::string& path,
                     const std::map<std::string, std::string>& files = {});

/// Writes the problem's matrices to an .h5 file or, for any other path, a folder of .mtx files. Collective.
void write_problem(const Problem& problem, const std::string& path);

}  // namespace ldlcare
