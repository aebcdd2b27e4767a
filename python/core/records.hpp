#pragma once

// The library's structures, from and to dictionaries with the field names of the Python package.

#include "ldlcare/analysis.hpp"
#include "ldlcare/problem.hpp"
#include "ldlcare/reduction.hpp"
#include "matrices.hpp"

namespace ldlcare::python {

/// Collective, like all of these.
Problem to_problem(const py::dict& fields, MPI_Comm comm);

/// For a Solution, a ReducedModel, a Controller or an Analysis. A field that is missing keeps its default.
template <class Record>
Record to_record(const py::dict& fields, MPI_Comm comm);
template <class Record>
py::dict to_fields(Record record, bool petsc4py);

}  // namespace ldlcare::python
