#pragma once

// One matrix in a file, whatever its format. Nothing here communicates.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/hdf5/matrix.hpp"
#include "io/problem/detect.hpp"
#include "io/table/table.hpp"
#include "io/variable.hpp"

namespace ldlcare::io {

struct Location {
  std::string path{};  ///< empty if the problem has no such matrix
  Format format = Format::table;
  std::string variable{};          ///< in a file that holds variables
  std::optional<double> number{};  ///< the value itself, if it is typed in place of a file or is an attribute
  std::string label{};             ///< how -ignore names it; empty if the user has chosen it

  /// "plant/A.mtx", "plant.mat:A" or "0.01"
  [[nodiscard]] std::string origin() const { return variable.empty() ? path : path + ":" + variable; }
  /// Whether each rank reads its share.
  [[nodiscard]] bool is_shared() const { return format == Format::hdf5 && !number; }
};

std::vector<Variable> variables_in(const std::string& path, Format format);

/// If `wide`, a vector is a row.
std::unique_ptr<Source> open_matrix(const Location& location, bool wide, const TableExpectation& expected,
                                    TableHabits& habits, Share share = {});

}  // namespace ldlcare::io
