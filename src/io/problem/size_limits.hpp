#pragma once

#include <mpi.h>

#include <optional>
#include <string>

#include "io/problem/roles.hpp"
#include "io/source.hpp"

namespace ldlcare::io {

/// The most inputs or outputs.
inline constexpr std::int64_t max_short_side = 20000;

/// Refuses an extent that is out of the question for the role, beside the named square matrix of `n` rows.
/// Smaller misfits are left to the check of the equation, which knows the form.
void require_plausible(const std::string& origin, const Role& role, const Extent& extent,
                       std::optional<std::int64_t> n, const std::string& square_name);

/// Throws ResourceError unless the ranks have room for the matrix as it will be kept. Collective.
void require_memory(MPI_Comm comm, const std::string& origin, Layout layout, const Extent& extent);

}  // namespace ldlcare::io
