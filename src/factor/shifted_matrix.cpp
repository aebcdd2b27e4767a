#include "factor/shifted_matrix.hpp"

#include <algorithm>
#include <array>
#include <deque>

#include "petsc/check.hpp"
#include "petsc/submatrix.hpp"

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

constexpr std::size_t most_terms = 3;

struct PolynomialEntry {
  PetscInt column;
  std::array<double, most_terms> values;
};

/// Appends one row of all terms, on the union of their patterns and the diagonal.
void merge_rows(std::deque<RowCursor>& terms, const std::vector<double>& signs, PetscInt diagonal_column,
                std::vector<PolynomialEntry>& row) {
  while (true) {
    PolynomialEntry entry{diagonal_column, {}};
    for (const RowCursor& term : terms) entry.column = std::min(entry.column, term.column());
    if (entry.column == RowCursor::end) return;
    std::size_t k = 0;
    for (RowCursor& term : terms) {
      entry.values[k] = signs[k] * term.take(entry.column);
      ++k;
    }
    row.push_back(entry);
    if (entry.column == diagonal_column) diagonal_column = RowCursor::end;
  }
}

}  // namespace

ShiftedMatrices::ShiftedMatrices(const MatrixPolynomial& polynomial, const FactorLayout& layout)
    : layout_(layout), terms_(polynomial.coefficients.size()) {
  std::vector<PetscInt> wanted = layout.unknowns();
  std::erase(wanted, Bundling::padding);
  std::vector<Matrix> fetched_rows;
  for (const Matrix& coefficient : polynomial.coefficients)
    fetched_rows.push_back(fetch_rows(coefficient, wanted));
  std::vector<PolynomialEntry> row;
  std::deque<RowCursor> cursors;
  PetscInt fetched = 0;
  for (PetscInt k = 0; k < layout.rows().local; ++k) {
    row.clear();
    if (const PetscInt unknown = layout.unknowns()[k]; unknown != Bundling::padding) {
      for (const Matrix& term : fetched_rows) cursors.emplace_back(term, fetched);
      ++fetched;
      merge_rows(cursors, polynomial.signs, unknown, row);
      cursors.clear();
      for (PolynomialEntry& entry : row) entry.column = layout.row_of(entry.column);
      std::sort(row.begin(), row.end(), [](const auto& x, const auto& y) { return x.column < y.column; });
    } else {
      row.push_back({layout.rows().first + k, {1}});
    }
    for (const PolynomialEntry& entry : row) {
      rows_.columns.push_back(entry.column);
      for (std::size_t term = 0; term < terms_; ++term) rows_.values.push_back(entry.values[term]);
    }
    rows_.end_row();
  }
}

CompressedRows ShiftedMatrices::entries(Complex shift) const {
  const auto value_at = [&](std::size_t entry, auto sigma) {
    decltype(sigma) sum = 0;
    for (std::size_t term = terms_; term-- > 0;) sum = sum * sigma + rows_.values[entry * terms_ + term];
    return sum;
  };
  const std::size_t count = rows_.columns.size();
  if (shift.imag() == 0) {
    CompressedRows real{rows_.starts, rows_.columns, std::vector<double>(count)};
    for (std::size_t k = 0; k < count; ++k) real.values[k] = value_at(k, shift.real());
    return real;
  }
  CompressedRows doubled;
  doubled.columns.reserve(4 * count);
  doubled.values.reserve(4 * count);
  for (PetscInt row = 0; row < 2 * layout_.rows().local; ++row) {
    for (PetscInt k = rows_.starts[row / 2]; k < rows_.starts[row / 2 + 1]; ++k) {
      const Complex value = value_at(k, shift);
      doubled.add(2 * rows_.columns[k], row % 2 == 0 ? value.real() : -value.imag());
      doubled.add(2 * rows_.columns[k] + 1, row % 2 == 0 ? -value.imag() : -value.real());
    }
    doubled.end_row();
  }
  return doubled;
}

Matrix ShiftedMatrices::create(Complex shift) const {
  const PetscInt parts = shift.imag() == 0 ? 1 : 2;
  const CompressedRows rows = entries(shift);
  const Rows& own = layout_.rows();
  Matrix matrix;
  check(MatCreate(own.comm, matrix.put()));
  check(MatSetSizes(matrix, parts * own.local, parts * own.local, parts * own.global, parts * own.global));
  check(MatSetBlockSize(matrix, parts * layout_.bundle_size()));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), rows.values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), rows.values.data()));
  return matrix;
}

void ShiftedMatrices::refill(Mat matrix, Complex shift) const {
  const CompressedRows fresh = entries(shift);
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
