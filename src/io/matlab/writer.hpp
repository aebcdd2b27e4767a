#pragma once

#include <memory>
#include <string>

#include "io/array_writer.hpp"

namespace ldlcare::io {

/// The most bytes of a variable that MATLAB reads from a file of version 5.
inline constexpr std::int64_t mat5_limit = (std::int64_t{1} << 31) - 4096;

/// Gathers all variables on rank 0, which writes them with matio on close(): in version 5, which Octave and
/// SciPy read too, or in version 7.3 if one is above `limit`. Messages name the file as `shown`.
std::unique_ptr<ArrayWriter> matlab_writer(MPI_Comm comm, const std::string& path, const std::string& shown,
                                           std::int64_t limit = mat5_limit);

}  // namespace ldlcare::io
