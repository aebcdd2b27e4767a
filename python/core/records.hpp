#pragma once

// The library's structures, from and to dictionaries with the field names of the Python package.

#include "ldlcare/problem.hpp"
#include "ldlcare/reduction.hpp"
#include "ldlcare/solution.hpp"
#include "matrices.hpp"

namespace ldlcare::python {

/// Collective, like all of these.
Problem to_problem(const py::dict& fields, MPI_Comm comm);
Solution to_solution(const py::dict& fields, MPI_Comm comm);
py::dict to_python(const Solution& solution, bool petsc4py);
py::dict to_python(const ReducedModel& model, bool petsc4py);

}  // namespace ldlcare::python
