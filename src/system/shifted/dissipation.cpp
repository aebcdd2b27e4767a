#include "system/shifted/dissipation.hpp"

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare {
namespace {

/// N is factored less this share of its diagonal, so that rounding cannot make a singular N look definite.
constexpr double diagonal_margin = 1e-12;

/// Whoever replaces the direct shifted solves by an iteration may not afford any factorization.
bool shifted_solves_are_direct() {
  const std::string type = option_as_typed("-care_shift_pc_type").value_or(PCLU);
  return type == PCLU || type == PCCHOLESKY;
}

Matrix symmetric_part_of(const Pencil& pencil) {
  if (pencil.is_symmetric()) return pencil.At();
  Matrix part;
  check(MatTranspose(pencil.At(), MAT_INITIAL_MATRIX, part.put()));
  check(MatAXPY(part, 1, pencil.At(), UNKNOWN_NONZERO_PATTERN));
  check(MatScale(part, 0.5));
  return part;
}

/// The diagonal of A as a matrix, if it is negative; else null.
Matrix negative_diagonal(const Pencil& pencil) {
  Owned<Vec, VecDestroy> entries;
  double largest = 0;
  check(MatCreateVecs(pencil.At(), entries.put(), nullptr));
  check(MatGetDiagonal(pencil.At(), entries));
  check(VecMax(entries, nullptr, &largest));
  Matrix matrix;
  if (largest >= 0) return matrix;
  const Rows& rows = pencil.rows();
  check(MatCreateAIJ(rows.comm, rows.local, rows.local, rows.global, rows.global, 1, nullptr, 0, nullptr,
                     matrix.put()));
  check(MatDiagonalSet(matrix, entries, INSERT_VALUES));
  return matrix;
}

}  // namespace

Dissipation::Dissipation(const Pencil& pencil, const ShiftedSolver& shifted) : groups_(shifted.split()) {
  if (!pencil.E_is_definite() || pencil.second_order() || !shifted_solves_are_direct()) return;
  const Matrix diagonal_of_A = negative_diagonal(pencil);
  if (diagonal_of_A == nullptr) return;
  const ShiftedMatrices matrices({{symmetric_part_of(pencil), diagonal_of_A}, {-1, -1}, true},
                                 shifted.layout());
  groups_.run([&] {
    if (groups_.own() != 0) return;
    cholesky_.emplace(shifted.layout(), LinearSolver::Kind::definite, "care_stabilize_cholesky_");
    if (!cholesky_->factor(matrices, -diagonal_margin) || cholesky_->solver().negative_pivots() != 0)
      cholesky_.reset();
  });
  is_definite_ = agreed(pencil.comm(), cholesky_.has_value());
}

double Dissipation::share_lost(const Tall& B, const Tall& Kt) const {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  if (!is_definite_) return unknown;
  if (!any_rank(B.comm(), (Kt.local().array() != 0).any())) return 0;
  const Tall U = side_by_side({B, Kt});
  Tall solved = Tall::uninitialized(U.rows(), U.cols());
  std::vector<const Tall*> sources(groups_.count(), nullptr);
  std::vector<ShiftGroups::Target> targets(groups_.count());
  sources[0] = &U;
  targets[0] = {&solved, 0, U.cols()};
  Tall block = groups_.gather(sources);
  groups_.run([&] {
    if (cholesky_) block = cholesky_->solve(std::move(block), false);
  });
  groups_.scatter(block, targets);
  // The solve was with N / 2, and [b, k] stands for N^-½ [B, Kᵀ].
  const Small root = gram_root(symmetric_part(inner(U, solved)) / 2);
  const Small b = root.leftCols(B.cols());
  const Small k = root.rightCols(B.cols());
  const double share = symmetric_eigen(-2 * b * k.transpose()).values.maxCoeff<Eigen::PropagateNaN>();
  const double allowance = 1e-3 * (1 + b.colwise().norm().dot(k.colwise().norm()));
  return agreed(B.comm(), std::isnan(share) ? unknown : share + allowance);
}

}  // namespace ldlcare
