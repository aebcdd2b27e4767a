#pragma once

#include "ldlcare/problem.hpp"

namespace ldlcare {

/// The problem of these sequential matrices and E = I, spread over the ranks for writing. Collective.
Problem small_problem(MPI_Comm comm, Mat A, Mat B, Mat C, Mat D, bool discrete);

}  // namespace ldlcare
