#pragma once

// Checks of the command line, which PETSc alone would accept whatever it holds.

#include <string>
#include <vector>

namespace ldlcare::cli {

/// Refuses words that belong to no option, and an -options_file that cannot be read. Collective.
void check_arguments(const std::vector<std::string>& arguments);

/// Call it once `command` has read its options: any other must be one that PETSc may still ask for.
void refuse_unknown_options(const std::string& command);

/// Call it after the work: names the options that nothing has asked for.
void warn_of_unused_options();

}  // namespace ldlcare::cli
