#pragma once

// Which file and variable holds each matrix. Nothing here communicates.

#include <map>
#include <string>

#include "io/problem/detect.hpp"

namespace ldlcare::io {

struct Location {
  std::string path;  ///< empty if the problem has no such matrix
  Format format = Format::table;
  std::string variable;  ///< in a .mat or .h5 file

  /// "plant/A.mtx" or "plant.mat:A"
  [[nodiscard]] std::string origin() const { return variable.empty() ? path : path + ":" + variable; }
};

/// By the names of the matrices, for the arguments of read_problem.
std::map<std::string, Location> locate_matrices(const std::string& path,
                                                const std::map<std::string, std::string>& files);

}  // namespace ldlcare::io
