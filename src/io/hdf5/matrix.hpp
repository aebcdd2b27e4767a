#pragma once

#include <memory>
#include <string>

#include "io/source.hpp"

namespace ldlcare::io {

/// Which of `parts` even shares of the rows to read. They are those of PETSc's default distribution.
struct Share {
  int part = 0;
  int parts = 1;
};

/// A dataset or a CSR group of a problem file. If `wide`, a dataset is shared out by columns, and one of a
/// single dimension is a row. Nothing here communicates.
std::unique_ptr<Source> open_hdf5_matrix(const std::string& path, const std::string& name, bool wide,
                                         Share share);

/// A matrix or a text of a .mat file of version 7.3, by a name such as A or sys.A.
std::unique_ptr<Source> open_mat73_matrix(const std::string& path, const std::string& variable);

}  // namespace ldlcare::io
