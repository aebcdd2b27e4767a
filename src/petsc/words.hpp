#pragma once

#include <string>
#include <vector>

namespace ldlcare {

/// The parts between the separators, empty ones too. There is at least one.
inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == separator)
      parts.emplace_back();
    else
      parts.back() += letter;
  }
  return parts;
}

}  // namespace ldlcare
