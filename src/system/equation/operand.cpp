#include "system/equation/operand.hpp"

#include <array>

#include "linalg/aij.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/owned.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

std::string shape_words(Index rows, Index columns) {
  return std::to_string(rows) + " x " + std::to_string(columns);
}

std::string position_words(Index row, Index column) {
  return "(" + std::to_string(row + 1) + ", " + std::to_string(column + 1) + ")";
}

bool lives_on(Mat M, MPI_Comm comm) {
  int relation = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(PetscObjectComm(as_object(M)), comm, &relation));
  return relation == MPI_IDENT || relation == MPI_CONGRUENT;
}

/// The matrix behind any number of transposed views.
Mat storage_of(Mat M) {
  while (Mat behind = behind_transpose(M)) M = behind;
  return M;
}

}  // namespace

std::string label_of(const Problem& problem, const std::string& name) {
  const auto origin = problem.origins.find(name);
  return origin == problem.origins.end() ? name : name + " (" + origin->second + ")";
}

Problem with_changed_blocks(const Problem& problem, const Rows& rows, const BlockChange& change) {
  Problem result = problem;
  const auto apply = [&](const char* name, Matrix& M, bool is_wide, BlockRows kind) {
    Tall block;
    try {
      const Operand operand(problem, "", M);
      block = is_wide ? operand.wide(rows) : operand.tall(rows);
    } catch (const InputError&) {
      return;
    }
    block = change(name, std::move(block), kind);
    M = is_wide ? transposed_mat(std::move(block)) : std::move(block).release();
  };
  const BlockRows states = problem.dual ? BlockRows::equations : BlockRows::unknowns;
  apply("B", result.B, false, BlockRows::equations);
  apply("B1", result.B1, false, BlockRows::equations);
  apply("B2", result.B2, false, BlockRows::equations);
  apply("C", result.C, true, BlockRows::unknowns);
  apply("S", result.S, false, states);
  apply("K0", result.K0, true, states);
  return result;
}

Operand::Operand(const Problem& problem, std::string name, Mat matrix)
    : name_(std::move(name)),
      label_(label_of(problem, name_)),
      comm_(PetscObjectComm(as_object<Mat>(problem.A))) {
  std::array<PetscInt, 2> shape{};
  if (matrix != nullptr) check(MatGetSize(matrix, shape.data(), &shape[1]));
  const std::array<PetscInt, 2> common_shape = agreed(comm_, shape);
  rows_ = shape[0];
  columns_ = shape[1];
  share_errors(comm_, [&] {
    if (shape != common_shape) refuse("does not have the same size on every rank");
    if (!given()) return;
    PetscBool assembled = PETSC_FALSE;
    check(MatAssembled(storage_of(matrix), &assembled));
    if (assembled == PETSC_FALSE) refuse("is not assembled: call MatAssemblyBegin and MatAssemblyEnd");
    if (!lives_on(matrix, comm_) && !lives_on(matrix, PETSC_COMM_SELF))
      refuse("is not on the communicator of A");
  });
  if (given()) matrix_ = with_readable_rows(matrix);
}

void Operand::refuse(const std::string& cause) const { throw InputError(label_ + " " + cause); }

void Operand::refuse_entry(Index row, Index column, double value) const {
  refuse(std::string("has ") + (std::isnan(value) ? "a NaN" : "an Inf") + " at " +
         position_words(row, column) + ", counting from 1");
}

void Operand::require_distributed() const {
  if (!given()) refuse("is missing");
  if (!lives_on(matrix_, comm_)) refuse("is sequential, but must be on the communicator of A");
}

void Operand::require_shape(Index rows, Index columns, const std::string& meaning) const {
  const auto fits = [&](Index found_rows, Index found_columns) {
    return (rows < 0 || found_rows == rows) && (columns < 0 || found_columns == columns);
  };
  if (fits(rows_, columns_)) return;
  std::string wanted = "be " + shape_words(rows, columns);
  if (columns < 0) wanted = "have " + std::to_string(rows) + " rows";
  if (rows < 0) wanted = "have " + std::to_string(columns) + " columns";
  refuse("is " + shape_words(rows_, columns_) + ", but must " + wanted + ", " + meaning +
         (fits(columns_, rows_) ? "; is " + name_ + " transposed?" : ""));
}

void Operand::require_finite(const Small& block, Index first_row, bool transposed) const {
  share_errors(comm_, [&] {
    for (Index j = 0; j < block.cols(); ++j)
      for (Index i = 0; i < block.rows(); ++i)
        if (!std::isfinite(block(i, j)))
          refuse_entry(transposed ? j : first_row + i, transposed ? first_row + i : j, block(i, j));
  });
}

bool Operand::is_zero() const {
  bool nonzero = false;
  if (given()) visit_nonzeros(storage_of(matrix_), [&](PetscInt, PetscInt, double) { nonzero = true; });
  return !any_rank(comm_, nonzero);
}

bool Operand::is_identity() const {
  if (!given()) return true;
  const bool vector = std::min(rows_, columns_) == 1;
  Mat stored = storage_of(matrix_);
  double ones = 0;
  bool other = !vector && rows_ != columns_;
  visit_nonzeros(stored, [&](PetscInt i, PetscInt j, double value) {
    other = other || value != 1 || (!vector && i != j);
    ++ones;
  });
  ones = sum_over(rows_of(stored).comm, ones);
  return !any_rank(comm_, other || ones != static_cast<double>(std::max(rows_, columns_)));
}

Matrix Operand::square(const Rows& rows) const {
  require_distributed();
  if (rows_ != columns_) refuse("is " + shape_words(rows_, columns_) + ", but must be square");
  require_shape(rows.global, rows.global, "like A");
  Matrix M = as_aij(matrix_, rows);
  Coordinates bad;
  visit_nonzeros(M, [&](PetscInt i, PetscInt j, double value) {
    if (!std::isfinite(value) && bad.values.empty()) bad.add(i, j, value);
  });
  share_errors(comm_, [&] {
    if (!bad.values.empty()) refuse_entry(bad.rows[0], bad.columns[0], bad.values[0]);
  });
  return M;
}

Tall Operand::read_long(const Rows& rows, Index width, bool transposed) const {
  require_distributed();
  require_shape(transposed ? width : rows.global, transposed ? rows.global : width,
                width < 0 ? "like A" : "to fit A and the order of R");
  if (rows_ == 0 || columns_ == 0) return {rows, 0};
  // With 64-bit indices too: such a block takes 17 GB on a rank, and a solve many times that.
  if (any_rank(comm_, rows.local * (transposed ? rows_ : columns_) > std::numeric_limits<int>::max()))
    refuse("is " + shape_words(rows_, columns_) +
           ", too large to be stored densely: the methods need few inputs and outputs");
  Tall V = transposed ? transpose_to_tall(rows, matrix_) : to_tall(rows, matrix_);
  require_finite(V.local(), rows.first, transposed);
  return V;
}

Tall Operand::tall(const Rows& rows, Index width) const { return read_long(rows, width, false); }

Tall Operand::wide(const Rows& rows, Index width) const { return read_long(rows, width, true); }

Small Operand::replicated() const {
  Small M = to_small(matrix_);
  require_finite(M, 0, false);
  Small common = M;
  broadcast(comm_, common);
  if (any_rank(comm_, (M - common).norm() > tolerated_asymmetry(false) * common.norm()))
    refuse("is sequential, but not the same on every rank");
  return common;
}

Small Operand::small(Index rows, Index columns, const std::string& meaning) const {
  if (!given() || (rows_ == 1 && columns_ == 1 && is_zero())) return Small::Zero(rows, columns);
  require_shape(rows, columns, meaning);
  return replicated();
}

Small Operand::weight(Index size, const std::string& meaning) const {
  if (!given()) return identity(size);
  if (rows_ == 1 && columns_ == 1) return replicated()(0, 0) * identity(size);
  if (std::min(rows_, columns_) == 1 && rows_ * columns_ == size) return diagonal(replicated().reshaped());
  const Small M = small(size, size, meaning + " (or a scalar, or its diagonal as a vector)");
  const double tolerance = tolerated_asymmetry(M.cast<float>().cast<double>() == M);
  // An entry is judged beside its own two rows, so that a large weight elsewhere hides nothing.
  const Vector scale = M.cwiseAbs().rowwise().maxCoeff().cwiseSqrt();
  share_errors(comm_, [&] {
    for (Index j = 0; j < size; ++j)
      for (Index i = 0; i < j; ++i)
        if (std::abs(M(i, j) - M(j, i)) > tolerance * scale(i) * scale(j))
          refuse("is not symmetric: entry " + position_words(i, j) + " is " + text(M(i, j), 12) + ", but " +
                 position_words(j, i) + " is " + text(M(j, i), 12));
  });
  return symmetric_part(M);
}

}  // namespace ldlcare
