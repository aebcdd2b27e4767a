#pragma once

// What the writer and the reader of solution files share. docs/solution-file.md gives the layout.

#include "io/hdf5/hdf5.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// Raise it only for a change that an older reader would misread. Every earlier version must still open.
inline constexpr int solution_format = 1;

inline hdf5::Slab own_slab(const Rows& rows) { return {rows.first, rows.local}; }

}  // namespace ldlcare
