#pragma once

#include <pybind11/pybind11.h>

#include <string>

#include "ldlcare/matrix.hpp"

namespace ldlcare::python {

namespace py = pybind11;

/// Where the matrices of a call live, and the kind of its results.
struct Place {
  MPI_Comm comm = PETSC_COMM_SELF;
  bool petsc4py = false;
};

/// From a petsc4py Mat, the Fortran handle of a communicator, or None for this process alone.
Place place_of(py::handle where);

/// A petsc4py Mat as it is. Of a 2-D array or of (shape, indptr, indices, data), which every rank holds
/// whole, each copies its share. Collective.
Matrix to_matrix(const std::string& name, py::handle given, MPI_Comm comm);

/// Whether both have the same kind, pattern and entries. For results of to_matrix on one communicator.
bool same_entries(Mat first, Mat second);

/// A dense matrix, its transposed view or a square sparse one: as a petsc4py Mat, or whole. Null gives None.
/// Collective.
py::object to_python(Mat mat, bool petsc4py);

}  // namespace ldlcare::python
