#pragma once

#include <string>
#include <vector>

namespace ldlcare::cli {

std::string help_text();
std::string version_text();

/// Every option that the help names.
std::vector<std::string> documented_options();

/// "; did you mean X?" for the candidate closest to `word`, or nothing if none is close.
std::string did_you_mean(const std::string& word, const std::vector<std::string>& candidates);

}  // namespace ldlcare::cli
