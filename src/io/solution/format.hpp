#pragma once

// What the writer and the reader of solution files share. docs/solution-file.md gives the layout.

#include "io/hdf5/hdf5.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// Raise it only for a change that an older reader would misread. Every earlier version must still open.
inline constexpr int solution_format = 1;

enum class SolutionFormat { hdf5, matlab, gain_only };

/// What write_solution makes of a path, by its ending. InputError for one such as .npz, which it cannot give.
SolutionFormat solution_format_of(const std::string& path);

inline hdf5::Slab own_slab(const Rows& rows) { return {rows.first, rows.local}; }

}  // namespace ldlcare
