#pragma once

// Options that are no mistake although nobody has asked for them when the work begins.

#include <string>

namespace ldlcare {

/// Whether an object of PETSc or SLEPc, made during the run, may ask for the option.
bool is_petsc_option(const std::string& option);
/// Whether PETSc reads the option as it ends, or only along with another.
bool is_read_late(const std::string& option);

}  // namespace ldlcare
