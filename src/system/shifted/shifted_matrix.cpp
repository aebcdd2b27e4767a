#include "system/shifted/shifted_matrix.hpp"

#include <algorithm>

#include "petsc/check.hpp"

namespace ldlcare {
namespace {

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

struct PencilEntry {
  PetscInt column;
  double A;
  double E;
};

/// Appends one row of both matrices, on the union of their patterns and the diagonal.
void merge_rows(RowCursor& a, RowCursor& e, PetscInt diagonal_column, std::vector<PencilEntry>& row) {
  for (PetscInt column = 0;
       (column = std::min({a.column(), e.column(), diagonal_column})) != RowCursor::end;) {
    row.push_back({column, a.take(column), e.take(column)});
    if (column == diagonal_column) diagonal_column = RowCursor::end;
  }
}

}  // namespace

ShiftedMatrices::ShiftedMatrices(Mat At, Mat Et, const FactorLayout& layout) : layout_(layout) {
  std::vector<PetscInt> wanted = layout.unknowns();
  std::erase(wanted, Clustering::padding);
  const Matrix A_rows = fetch_rows(At, wanted);
  const Matrix E_rows = fetch_rows(Et, wanted);
  std::vector<PencilEntry> row;
  PetscInt fetched = 0;
  for (PetscInt k = 0; k < layout.rows().local; ++k) {
    row.clear();
    if (const PetscInt unknown = layout.unknowns()[k]; unknown != Clustering::padding) {
      RowCursor a(A_rows, fetched);
      RowCursor e(E_rows, fetched++);
      merge_rows(a, e, unknown, row);
      for (PencilEntry& entry : row) entry.column = layout.row_of(entry.column);
      std::sort(row.begin(), row.end(), [](const auto& x, const auto& y) { return x.column < y.column; });
    } else {
      row.push_back({layout.rows().first + k, -1, 0});
    }
    for (const PencilEntry& entry : row) {
      At_.columns.push_back(entry.column);
      At_.values.push_back(entry.A);
      Et_values_.push_back(entry.E);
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
  for (PetscInt row = 0; row < 2 * layout_.rows().local; ++row) {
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
  const Rows& own = layout_.rows();
  Matrix matrix;
  check(MatCreate(own.comm, matrix.put()));
  check(MatSetSizes(matrix, parts * own.local, parts * own.local, parts * own.global, parts * own.global));
  check(MatSetBlockSize(matrix, parts * layout_.cluster_size()));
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
