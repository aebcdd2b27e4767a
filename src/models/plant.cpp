#include "models/plant.hpp"

#include "petsc/check.hpp"

namespace ldlcare::models {

void CompressedRows::add(PetscInt column, double value) {
  columns.push_back(column);
  values.push_back(value);
}

void CompressedRows::end_row() { starts.push_back(static_cast<PetscInt>(columns.size())); }

Matrix CompressedRows::assemble(const Rows& rows) const {
  Matrix mat;
  check(MatCreate(rows.comm, mat.put()));
  check(MatSetSizes(mat, rows.local, rows.local, rows.global, rows.global));
  check(MatSetType(mat, MATAIJ));
  // The call that does not match the type does nothing.
  check(MatSeqAIJSetPreallocationCSR(mat, starts.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(mat, starts.data(), columns.data(), values.data()));
  return mat;
}

Plant::Plant(const Rows& own, int m, int p)
    : rows(own),
      inputs(m),
      outputs(p),
      B(static_cast<std::size_t>(own.local) * m),
      Ct(static_cast<std::size_t>(own.local) * p) {}

}  // namespace ldlcare::models
