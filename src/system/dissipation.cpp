#include "system/dissipation.hpp"

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// N is factored less this share of its diagonal, so that rounding cannot make a singular N look definite.
constexpr double diagonal_margin = 1e-12;

/// Whoever replaces the direct shifted solves by an iteration may not afford any factorization.
bool shifted_solves_are_direct() {
  std::array<char, 64> type{};
  check(PetscOptionsGetString(nullptr, "care_shift_", "-pc_type", type.data(), type.size(), nullptr));
  const std::string name = type.data();
  return name.empty() || name == PCLU || name == PCCHOLESKY;
}

}  // namespace

Dissipation::Dissipation(const Pencil& pencil) {
  if (!pencil.E_is_definite() || !shifted_solves_are_direct()) return;
  Owned<Vec, VecDestroy> entries;
  double largest = 0;
  check(MatCreateVecs(pencil.At(), entries.put(), nullptr));
  check(MatGetDiagonal(pencil.At(), entries));
  check(VecMax(entries, nullptr, &largest));
  if (largest >= 0) return;

  Matrix N;
  if (pencil.is_symmetric()) {
    check(MatDuplicate(pencil.At(), MAT_COPY_VALUES, N.put()));
    check(MatScale(N, -2));
  } else {
    check(MatTranspose(pencil.At(), MAT_INITIAL_MATRIX, N.put()));
    check(MatAXPY(N, 1, pencil.At(), UNKNOWN_NONZERO_PATTERN));
    check(MatScale(N, -1));
  }
  check(VecScale(entries, 2 * diagonal_margin));
  check(MatDiagonalSet(N, entries, ADD_VALUES));
  cholesky_.emplace(N, LinearSolver::Kind::definite, "care_stabilize_cholesky_");
  if (!cholesky_->factor() || cholesky_->negative_pivots() != 0) cholesky_.reset();
}

double Dissipation::share_lost(const Tall& B, const Tall& Kt) const {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  if (!cholesky_) return unknown;
  if (!any_rank(B.comm(), (Kt.local().array() != 0).any())) return 0;
  const Tall U = side_by_side({B, Kt});
  Tall solved = Tall::uninitialized(U.rows(), U.cols());
  if (!cholesky_->solve(U.view(), solved.view())) return unknown;
  // [b, k] stands for N^-½ [B, Kᵀ].
  const Small root = gram_root(symmetric_part(inner(U, solved)));
  const Small b = root.leftCols(B.cols());
  const Small k = root.rightCols(B.cols());
  const double share = symmetric_eigen(-2 * b * k.transpose()).values.maxCoeff<Eigen::PropagateNaN>();
  const double allowance = 1e-3 * (1 + b.colwise().norm().dot(k.colwise().norm()));
  return agreed(B.comm(), std::isnan(share) ? unknown : share + allowance);
}

}  // namespace ldlcare
