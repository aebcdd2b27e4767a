#include "system/pencil/dirichlet.hpp"

#include "linalg/aij.hpp"
#include "petsc/collective.hpp"
#include "system/pencil/properties.hpp"

namespace ldlcare {
namespace {

/// G with the marked rows of F added.
Matrix with_rows_of(Mat F, const Vector& mask, Mat G) {
  const Rows rows = rows_of(G);
  Coordinates entries;
  visit_nonzeros(G, [&](PetscInt i, PetscInt j, double value) { entries.add(i, j, value); });
  visit_nonzeros(F, [&](PetscInt i, PetscInt j, double value) {
    if (mask(i - rows.first) != 0) entries.add(i, j, value);
  });
  return std::move(entries).assemble(rows);
}

/// The Dirichlet rows among the zero rows of G.
Vector dirichlet_rows(Mat F, Mat G, const Vector& zero_rows, const Vector& zero_columns) {
  MPI_Comm comm = rows_of(G).comm;
  const double surplus = sum_over(comm, zero_rows.sum() - zero_columns.sum());
  if (surplus < 0) return Vector::Zero(zero_rows.size());
  const RowSums f(F);
  // The constraint of a multiplier has nothing on the diagonal.
  Vector mask = (f.diagonal.array() != 0).select(zero_rows, 0);
  if (surplus == 0) return (f.others.array() == 0).select(mask.cwiseProduct(zero_columns), 0);
  const bool has_multipliers = any_rank(comm, zero_column_mask(with_rows_of(F, mask, G)).sum() > 0);
  return has_multipliers ? mask : zero_rows;
}

}  // namespace

Vector zero_row_mask(Mat M) { return (RowSums(M).total().array() == 0).cast<double>(); }

Vector zero_column_mask(Mat M) { return zero_row_mask(aij_transpose(M)); }

Dirichlet::Dirichlet(Mat F, Matrix G) : filled_G(std::move(G)) {
  MPI_Comm comm = rows_of(F).comm;
  const Matrix Ft = aij_transpose(F);
  const Matrix Gt = aij_transpose(filled_G);
  const Vector empty_in_G = zero_row_mask(filled_G);
  const Vector empty_in_Gt = zero_row_mask(Gt);
  const Vector rows = dirichlet_rows(F, filled_G, empty_in_G, empty_in_Gt);
  const Vector columns = dirichlet_rows(Ft, Gt, empty_in_Gt, empty_in_G);
  are_rows = sum_over(comm, rows.sum() - columns.sum()) >= 0;
  mask = are_rows ? rows : columns;
  count = static_cast<Index>(sum_over(comm, mask.sum()));
  if (count == 0) return;
  filled_G = are_rows ? with_rows_of(F, mask, filled_G) : aij_transpose(with_rows_of(Ft, mask, Gt));
}

}  // namespace ldlcare
