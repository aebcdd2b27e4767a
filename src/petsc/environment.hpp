#pragma once

#include <cstdlib>
#include <string>

namespace ldlcare {

/// Empty if the variable is not set.
inline std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// Whether the user has said how many threads OpenBLAS is to run.
inline bool blas_threads_are_chosen() {
  return !(environment("OPENBLAS_NUM_THREADS") + environment("OMP_NUM_THREADS")).empty();
}

}  // namespace ldlcare
