#include "system/shifted_matrix.hpp"

#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {
namespace {

/// The given rows of a distributed matrix, as a sequential one.
Matrix fetch_rows(Mat matrix, const Rows& rows) {
  Owned<IS, ISDestroy> wanted;
  Owned<IS, ISDestroy> all_columns;
  check(ISCreateStride(PETSC_COMM_SELF, rows.local, rows.first, 1, wanted.put()));
  check(ISCreateStride(PETSC_COMM_SELF, rows.global, 0, 1, all_columns.put()));
  check(ISSetIdentity(all_columns));
  IS row_set = wanted;
  IS column_set = all_columns;
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(matrix, 1, &row_set, &column_set, MAT_INITIAL_MATRIX, &parts));
  Matrix part;
  check(MatDuplicate(parts[0], MAT_COPY_VALUES, part.put()));
  check(MatDestroySubMatrices(1, &parts));
  return part;
}

/// Walks along one row of a sequential matrix.
class RowCursor {
 public:
  RowCursor(Mat matrix, PetscInt row) : matrix_(matrix), row_(row) {
    check(MatGetRow(matrix, row, &count_, &columns_, &values_));
  }
  RowCursor(const RowCursor&) = delete;
  RowCursor& operator=(const RowCursor&) = delete;
  ~RowCursor() { static_cast<void>(MatRestoreRow(matrix_, row_, &count_, &columns_, &values_)); }

  static constexpr PetscInt end = std::numeric_limits<PetscInt>::max();
  [[nodiscard]] PetscInt column() const { return position_ < count_ ? columns_[position_] : end; }
  /// The entry in that column, which must not lie beyond column().
  double take(PetscInt wanted) { return column() == wanted ? values_[position_++] : 0; }

 private:
  Mat matrix_;
  PetscInt row_;
  PetscInt count_ = 0;
  PetscInt position_ = 0;
  const PetscInt* columns_ = nullptr;
  const double* values_ = nullptr;
};

}  // namespace

ShiftedMatrices::ShiftedMatrices(const Pencil& pencil, const Rows& rows) : rows_(rows) {
  const Matrix At = fetch_rows(pencil.At(), rows);
  const Matrix Et = fetch_rows(pencil.Et(), rows);
  for (PetscInt row = 0; row < rows.local; ++row) {
    RowCursor a(At, row);
    RowCursor e(Et, row);
    PetscInt diagonal_column = rows.first + row;
    for (PetscInt column = 0;
         (column = std::min({a.column(), e.column(), diagonal_column})) != RowCursor::end;) {
      At_.columns.push_back(column);
      At_.values.push_back(a.take(column));
      Et_values_.push_back(e.take(column));
      if (column == diagonal_column) diagonal_column = RowCursor::end;
    }
    At_.starts.push_back(static_cast<PetscInt>(At_.columns.size()));
  }
}

ShiftedMatrices::Entries ShiftedMatrices::entries(Complex shift) const {
  if (shift.imag() == 0) {
    Entries real = At_;
    for (std::size_t k = 0; k < real.values.size(); ++k)
      real.values[k] = -(At_.values[k] + shift.real() * Et_values_[k]);
    return real;
  }
  Entries doubled;
  doubled.columns.reserve(4 * At_.columns.size());
  doubled.values.reserve(4 * At_.columns.size());
  for (PetscInt row = 0; row < 2 * rows_.local; ++row) {
    for (PetscInt k = At_.starts[row / 2]; k < At_.starts[row / 2 + 1]; ++k) {
      const double real = At_.values[k] + shift.real() * Et_values_[k];
      const double imaginary = shift.imag() * Et_values_[k];
      doubled.columns.push_back(2 * At_.columns[k]);
      doubled.columns.push_back(2 * At_.columns[k] + 1);
      doubled.values.push_back(row % 2 == 0 ? -real : imaginary);
      doubled.values.push_back(row % 2 == 0 ? imaginary : real);
    }
    doubled.starts.push_back(static_cast<PetscInt>(doubled.columns.size()));
  }
  return doubled;
}

Matrix ShiftedMatrices::create(Complex shift) const {
  const PetscInt parts = shift.imag() == 0 ? 1 : 2;
  const Entries rows = entries(shift);
  Matrix matrix;
  check(MatCreate(rows_.comm, matrix.put()));
  check(MatSetSizes(matrix, parts * rows_.local, parts * rows_.local, parts * rows_.global,
                    parts * rows_.global));
  check(MatSetBlockSize(matrix, parts));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), rows.values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), rows.values.data()));
  return matrix;
}

void ShiftedMatrices::refill(Mat matrix, Complex shift) const {
  const Entries fresh = entries(shift);
  const Rows rows = rows_of(matrix);
  for (PetscInt k = 0; k < rows.local; ++k) {
    const PetscInt row = rows.first + k;
    const PetscInt start = fresh.starts[k];
    check(MatSetValues(matrix, 1, &row, fresh.starts[k + 1] - start, &fresh.columns[start],
                       &fresh.values[start], INSERT_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace ldlcare
