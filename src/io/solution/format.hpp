#pragma once

// What the writer and the reader of solution files share. docs/files.md gives the layout.

#include <array>
#include <utility>

#include "io/hdf5/hdf5.hpp"
#include "ldlcare/solution.hpp"
#include "petsc/rows.hpp"

namespace ldlcare {

/// Raise it only for a change that an older reader would misread. Every earlier version must still open.
inline constexpr int solution_format = 1;

inline constexpr std::array<std::pair<const char*, Matrix Trajectory::*>, 3> small_parts_of_trajectory{
    {{"D_of_time", &Trajectory::D}, {"G_of_time", &Trajectory::gains}, {"small_plant", &Trajectory::model}}};

enum class SolutionFormat { hdf5, matlab, gain_only };

/// What write_solution makes of a path, by its ending. InputError for one such as .npz, which it cannot give.
SolutionFormat solution_format_of(const std::string& path);

inline hdf5::Slab own_slab(const Rows& rows) { return {rows.first, rows.local}; }

}  // namespace ldlcare
