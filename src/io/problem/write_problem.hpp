#pragma once

#include <map>
#include <string>
#include <vector>

#include "ldlcare/problem.hpp"

namespace ldlcare::io {

/// What an .h5 or a .mat file holds beside the problem. A folder holds none of it. A name such as
/// "comparison/error" lies in a group or a struct; numbers are attributes of the root in HDF5.
struct Extras {
  std::map<std::string, Matrix> matrices{};
  std::map<std::string, std::vector<double>> lists{};
  std::map<std::string, double> numbers{};
};

/// As the public write_problem. Collective on the communicator of A, or of the stiffness.
void write_problem(const Problem& problem, const std::string& path, const Extras& extras);

}  // namespace ldlcare::io
