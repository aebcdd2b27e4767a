#include "petsc/linear_solver.hpp"

#include <array>
#include <optional>

#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// Sets an option for its lifetime, unless the user did and `force` is false. PETSc overwrites some of
/// what MatMumpsSetIcntl sets before the analysis, so MUMPS's controls have to go this way.
class TemporaryOption {
 public:
  TemporaryOption(std::string name, int value, bool force) : name_(std::move(name)) {
    std::array<char, 64> given{};
    PetscBool is_given = PETSC_FALSE;
    check(PetscOptionsGetString(nullptr, nullptr, name_.c_str(), given.data(), given.size(), &is_given));
    if (is_given == PETSC_TRUE) previous_ = given.data();
    is_set_ = force || !previous_;
    if (is_set_) check(PetscOptionsSetValue(nullptr, name_.c_str(), std::to_string(value).c_str()));
  }
  TemporaryOption(const TemporaryOption&) = delete;
  TemporaryOption& operator=(const TemporaryOption&) = delete;
  ~TemporaryOption() {
    if (!is_set_) return;
    static_cast<void>(previous_ ? PetscOptionsSetValue(nullptr, name_.c_str(), previous_->c_str())
                                : PetscOptionsClearValue(nullptr, name_.c_str()));
  }

 private:
  std::string name_;
  std::optional<std::string> previous_;
  bool is_set_ = false;
};

PC preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

bool has_type(PetscObject object, const char* type, const char* other = "") {
  PetscBool matches = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(object, &matches, type, other, ""));
  return matches == PETSC_TRUE;
}

/// Empty unless the preconditioner is a complete factorization.
std::string package_of(PC pc) {
  MatSolverType package = nullptr;
  if (has_type(as_object(pc), PCLU, PCCHOLESKY)) check(PCFactorGetMatSolverType(pc, &package));
  return package != nullptr ? package : "";
}

bool lacks_workspace(PetscInt status) {
  return status == -8 || status == -9 || status == -11 || status == -14 || status == -17 || status == -20;
}

bool lacks_memory(PetscInt status) { return status == -5 || status == -7 || status == -13 || status == -19; }

}  // namespace

LinearSolver::LinearSolver(Matrix matrix, Kind kind, std::string prefix, Ordering ordering)
    : matrix_(std::move(matrix)), kind_(kind), prefix_(std::move(prefix)), ordering_(ordering) {}

void LinearSolver::create() {
  if (kind_ != Kind::general) {
    check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(matrix_, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    check(MatSetOption(matrix_, MAT_SPD, kind_ == Kind::definite ? PETSC_TRUE : PETSC_FALSE));
  }
  check(KSPCreate(PetscObjectComm(as_object<Mat>(matrix_)), ksp_.put()));
  check(KSPSetOptionsPrefix(ksp_, prefix_.c_str()));
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetType(ksp_, KSPPREONLY));
  check(KSPSetTolerances(ksp_, 1e-14, 0, 1e5, 500));  // for a Krylov method
  PC pc = preconditioner_of(ksp_);
  check(PCSetType(pc, kind_ == Kind::general ? PCLU : PCCHOLESKY));
  check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  PetscBool has_package = PETSC_FALSE;
  std::array<char, 64> type{};
  check(PetscOptionsGetString(nullptr, prefix_.c_str(), "-pc_type", type.data(), type.size(), nullptr));
  check(PetscOptionsHasName(nullptr, prefix_.c_str(), "-pc_factor_mat_solver_type", &has_package));
  // Changing the type forgets the package, and PETSc's own LU neither pivots nor runs in parallel.
  if (type[0] != '\0') check(PCSetType(pc, type.data()));
  if (has_package == PETSC_FALSE && has_type(as_object(pc), PCLU, PCCHOLESKY))
    check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  check(KSPSetFromOptions(ksp_));
  // PETSc sizes SuperLU_DIST's buffers for the first block, and a wider one overruns them.
  if (package_of(pc) == MATSOLVERSUPERLU_DIST) check(KSPSetMatSolveBatchSize(ksp_, 1));
}

bool LinearSolver::factor() {
  constexpr int most_workspace_percent = 20'000;
  while (true) {
    if (ksp_ == nullptr) create();
    {
      const std::string control = std::string("-").append(prefix_).append("mat_mumps_icntl_");
      const TemporaryOption ordering(control + "7", ordering_ == Ordering::minimum_degree ? 0 : 3, false);
      // ScaLAPACK on the root node would leave its pivots uncounted.
      const TemporaryOption root(control + "13", kind_ == Kind::definite ? 1 : 0, false);
      const TemporaryOption workspace(control + "14", std::max(extra_workspace_percent_, 20),
                                      extra_workspace_percent_ > 0);
      check(KSPSetUp(ksp_));
    }
    PCFailedReason failure = PC_NOERROR;
    check(PCGetFailedReason(preconditioner_of(ksp_), &failure));
    if (!any_rank(PetscObjectComm(as_object<KSP>(ksp_)), failure != PC_NOERROR)) return true;
    const PetscInt status = mumps_info(1);
    ksp_.put();  // after a failure MUMPS refuses further work
    if (lacks_memory(status)) throw ResourceError("out of memory in a sparse factorization");
    if (!lacks_workspace(status) || extra_workspace_percent_ > most_workspace_percent) return false;
    extra_workspace_percent_ = std::max(100, 4 * extra_workspace_percent_);
  }
}

bool LinearSolver::solve(Mat B, Mat X, bool transpose) const {
  if (transpose && kind_ == Kind::general) {
    if (mumps() != nullptr && has_type(as_object<KSP>(ksp_), KSPPREONLY)) {
      check(MatMatSolveTranspose(mumps(), B, X));
      return true;
    }
    // Few other solvers have a transposed solve.
    Matrix transposed;
    check(MatTranspose(matrix_, MAT_INITIAL_MATRIX, transposed.put()));
    LinearSolver other(transposed, kind_, prefix_, ordering_);
    return other.factor() && other.solve(B, X);
  }
  check(KSPMatSolve(ksp_, B, X));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp_, &reason));
  // The caller judges the residual of a Krylov method that stopped early.
  return reason != KSP_DIVERGED_PC_FAILED && reason != KSP_DIVERGED_NANORINF;
}

Mat LinearSolver::mumps() const {
  PC pc = preconditioner_of(ksp_);
  Mat factor = nullptr;
  if (package_of(pc) == MATSOLVERMUMPS) check(PCFactorGetMatrix(pc, &factor));
  return factor;
}

PetscInt LinearSolver::mumps_info(PetscInt index) const {
  PetscInt value = 0;
  if (mumps() != nullptr) check(MatMumpsGetInfog(mumps(), index, &value));
  return value;
}

double LinearSolver::bytes() const {
  MatInfo info{};
  check(MatGetInfo(matrix_, MAT_GLOBAL_SUM, &info));
  // The matrix takes 12 bytes an entry, and MUMPS's copy up to 16. Others are taken to fill in tenfold.
  return mumps() != nullptr ? 1e6 * mumps_info(22) + 24 * info.nz_used : 132 * info.nz_used;
}

PetscInt LinearSolver::negative_pivots() const { return mumps() != nullptr ? mumps_info(12) : -1; }

}  // namespace ldlcare
