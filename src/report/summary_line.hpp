#pragma once

#include <algorithm>
#include <string>

namespace ldlcare {

/// A line of a summary: its label, and its value in a column.
inline std::string summary_line(std::string label, const std::string& value) {
  label.resize(std::max<std::size_t>(label.size(), 16), ' ');
  return "  " + label + value + "\n";
}

}  // namespace ldlcare
