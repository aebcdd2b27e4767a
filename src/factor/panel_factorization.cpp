#include "factor/panel_factorization.hpp"

#include "factor/panels/substitution.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/object_type.hpp"
#include "petsc/options.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

Rows alone(Index n) { return {PETSC_COMM_SELF, static_cast<PetscInt>(n), static_cast<PetscInt>(n), 0}; }

}  // namespace

bool PanelFactorization::factor(const ShiftedMatrices& matrices, Complex shift) {
  const Event event("CAREFactor");
  MPI_Comm comm = analysis_->layout.rows().comm;
  factors_ = {};
  bytes_ = on_first_rank(comm, [&] {
    const CompressedRows M = matrices.entries(shift);
    if (!eliminate(M)) return 0.0;
    create_ksp(M);
    return stored_bytes();
  });
  is_direct_ = agreed(comm, ksp_ != nullptr && has_type<KSP>(ksp_, KSPPREONLY));
  return bytes_ > 0;
}

double PanelFactorization::stored_bytes() const {
  return static_cast<double>(sizeof(double) * (factors_.L.size() + factors_.U.size()));
}

bool PanelFactorization::eliminate(const CompressedRows& M) {
  const Elimination& elimination = *analysis_->elimination;
  std::optional<PanelFactors> factors = is_symmetric_ ? elimination.cholesky(M) : elimination.lu(M);
  if (!factors) return false;
  factors_ = std::move(*factors);
  return is_symmetric_ || is_backward_stable(M);
}

// A definite symmetric part keeps the pivots positive, but a skew part that dwarfs it lets the factors grow.
// That shows in |w − Mx| / (|M||x| + |w|), row by row.
bool PanelFactorization::is_backward_stable(const CompressedRows& M) const {
  constexpr double most_roundings = 200;
  const Index n = std::ssize(M.starts) - 1;
  const Small w = random_tall(alone(n), 1, 71).local();
  Small x(n, 1);
  apply(w, x, false);
  for (Index i = 0; i < n; ++i) {
    double residual = w(i);
    double terms = std::abs(w(i));
    for (PetscInt k = M.starts[i]; k < M.starts[i + 1]; ++k) {
      residual -= M.values[k] * x(M.columns[k]);
      terms += std::abs(M.values[k] * x(M.columns[k]));
    }
    if (!(std::abs(residual) <= most_roundings * epsilon * terms)) return false;
  }
  return true;
}

void PanelFactorization::create_ksp(const CompressedRows& M) {
  const Rows rows = alone(std::ssize(M.starts) - 1);
  // Only an option can make the KSP look at the entries.
  Matrix matrix;
  if (has_option_with_prefix(prefix_ + "ksp_")) {
    matrix = M.assemble(rows, rows.global);
  } else {
    check(MatCreateShell(rows.comm, rows.local, rows.local, rows.global, rows.global, nullptr, matrix.put()));
  }
  PC pc = nullptr;
  check(KSPCreate(rows.comm, ksp_.put()));
  check(KSPSetOptionsPrefix(ksp_, prefix_.c_str()));
  check(KSPSetOperators(ksp_, matrix, matrix));
  check(KSPSetType(ksp_, KSPPREONLY));
  check(KSPSetTolerances(ksp_, 1e-14, 0, 1e5, 500));  // for a Krylov method
  check(KSPGetPC(ksp_, &pc));
  check(PCSetType(pc, PCSHELL));
  const std::string name = (is_symmetric_ ? "Cholesky factor in panels, " : "LU factors in panels, ") +
                           text(stored_bytes() / 1e6, 4) + " MB";
  check(PCShellSetName(pc, name.c_str()));
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, apply_to_vector));
  check(PCShellSetMatApply(pc, apply_to_block));
  check(KSPSetFromOptions(ksp_));
}

void PanelFactorization::apply(const ConstBlock& W, const Block& X, bool transpose) const {
  const double* L = factors_.L.data();
  const double* U = is_symmetric_ ? L : factors_.U.data();
  const PanelPattern& pattern = analysis_->elimination->pattern();
  substitute(pattern, transpose ? U : L, transpose ? L : U, W, X);
  check(PetscLogFlops(4 * static_cast<double>(pattern.entries * W.cols())));
}

template <class Work>
PetscErrorCode PanelFactorization::guarded(PC pc, const Work& work) noexcept {
  const PanelFactorization* self = nullptr;
  if (const PetscErrorCode code = PCShellGetContext(pc, static_cast<void*>(&self)); code != PetscErrorCode{})
    return code;
  try {
    work(*self, self->analysis_->layout.rows().global);
  } catch (...) {
    self->error_ = std::current_exception();
  }
  return PetscErrorCode{};
}

PetscErrorCode PanelFactorization::apply_to_block(PC pc, Mat W, Mat X) noexcept {
  return guarded(pc, [&](const PanelFactorization& self, Index n) {
    PetscInt columns = 0;
    const double* from = nullptr;
    double* to = nullptr;
    check(MatGetSize(W, nullptr, &columns));
    check(MatDenseGetArrayRead(W, &from));
    check(MatDenseGetArrayWrite(X, &to));
    self.apply(Eigen::Map<const Small>(from, n, columns), Eigen::Map<Small>(to, n, columns), false);
    check(MatDenseRestoreArrayWrite(X, &to));
    check(MatDenseRestoreArrayRead(W, &from));
  });
}

PetscErrorCode PanelFactorization::apply_to_vector(PC pc, Vec w, Vec x) noexcept {
  return guarded(pc, [&](const PanelFactorization& self, Index n) {
    const double* from = nullptr;
    double* to = nullptr;
    check(VecGetArrayRead(w, &from));
    check(VecGetArrayWrite(x, &to));
    self.apply(Eigen::Map<const Small>(from, n, 1), Eigen::Map<Small>(to, n, 1), false);
    check(VecRestoreArrayWrite(x, &to));
    check(VecRestoreArrayRead(w, &from));
  });
}

Tall PanelFactorization::solve(Tall W, bool transpose) const {
  const Event event("CAREShiftSolve");
  const FactorLayout& layout = analysis_->layout;
  W = layout.from_group_rows(std::move(W));
  share_errors(layout.rows().comm, [&] {
    if (ksp_ == nullptr) return;
    // A KSP has no transposed solve for a block.
    if (transpose && !is_symmetric_) return apply(W.local(), W.local(), true);
    const Tall rhs(alone(layout.rows().global), std::move(W.local()));
    Tall X = Tall::uninitialized(rhs.rows(), rhs.cols());
    const PetscErrorCode code = KSPMatSolve(ksp_, rhs.view(), X.view());
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
    check(code);
    W.local() = std::move(X.local());
  });
  return layout.to_group_rows(std::move(W));
}

}  // namespace ldlcare
