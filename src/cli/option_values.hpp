#pragma once

// A look at all options at once, which does not count as their use.

#include <map>
#include <string>
#include <vector>

namespace ldlcare::cli {

/// By name, with its dash and in lower case.
using OptionValues = std::map<std::string, std::string>;

bool is_option_name(const std::string& word);

/// The options of a command line. PETSc need not run yet.
OptionValues typed_options(const std::vector<std::string>& arguments);
/// The options of PETSc's database.
OptionValues database_options();

/// The files from which PETSc may fill its database, given this command line.
std::vector<std::string> options_files(const std::vector<std::string>& arguments);

}  // namespace ldlcare::cli
