#include "shifted/iterative_solver.hpp"

#include <list>

#include "factor/cost_model.hpp"
#include "linalg/aij.hpp"
#include "linalg/shell.hpp"
#include "petsc/collective.hpp"
#include "petsc/entries.hpp"
#include "petsc/event.hpp"
#include "petsc/node_memory.hpp"
#include "petsc/submatrix.hpp"
#include "petsc/temporary_option.hpp"

namespace ldlcare {
namespace {

/// Up to this condition number, an incomplete factorization is faster than multigrid.
constexpr double cheap_condition = 40;
/// Coarse matrices serve the shifts within this factor.
constexpr double sharing_ratio = 3;
constexpr int most_cheap_steps = 100;
constexpr int most_multigrid_steps = 300;
constexpr int restart_length = 40;
/// Beyond this, GMRES stalls in rounding. Whoever needs more solves again for what is left.
constexpr double least_reduction = 1e-10;

/// Whether a row is far longer than those of a mesh can be.
bool has_hubs(Mat M) {
  constexpr double hub_ratio = 20;
  const Rows rows = rows_of(M);
  PetscInt longest = 0;
  visit_rows(M, [&](PetscInt, PetscInt count, const PetscInt*, const double*) {
    longest = std::max(longest, count);
  });
  return max_over(rows.comm, static_cast<double>(longest)) >
         hub_ratio * stored_entries(M) / static_cast<double>(rows.global);
}

Owned<PC, PCDestroy> new_preconditioner(Mat matrix, PCType type, const char* prefix) {
  Owned<PC, PCDestroy> pc;
  check(PCCreate(rows_of(matrix).comm, pc.put()));
  check(PCSetOptionsPrefix(pc, prefix));
  check(PCSetOperators(pc, matrix, matrix));
  check(PCSetType(pc, type));
  check(PCSetFromOptions(pc));
  return pc;
}

}  // namespace

IterativeSolver::IterativeSolver(Matrix At, Matrix Et, double frequency_scale)
    : At_(std::move(At)), Et_(std::move(Et)), rows_(rows_of(At_)), frequency_scale_(frequency_scale) {
  check(MatDuplicate(At_, MAT_COPY_VALUES, matrix_.put()));
  check(MatAXPY(matrix_, 1, Et_, UNKNOWN_NONZERO_PATTERN));
  may_be_network_ = has_hubs(matrix_);
}

double IterativeSolver::seconds() const {
  return iterations_ * iteration_cost(stored_entries(matrix_) / size_of(rows_.comm));
}

void IterativeSolver::assemble(double shift) {
  if (shift == shift_) return;
  const Event event("CAREFactor");
  shift_ = shift;
  check(MatZeroEntries(matrix_));
  for (const auto& [term, factor] : {std::pair<Mat, double>(At_, -1), std::pair<Mat, double>(Et_, -shift)}) {
    check(MatAXPY(
        matrix_, factor, term,
        stored_entries(term) == stored_entries(matrix_) ? SAME_NONZERO_PATTERN : SUBSET_NONZERO_PATTERN));
    // On several ranks, only this marks the matrix as changed.
    check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  }
}

PC IterativeSolver::cheap_preconditioner() {
  if (cheap_ == nullptr) cheap_ = new_preconditioner(matrix_, PCBJACOBI, "care_iterative_cheap_");
  check(PCSetUp(cheap_));
  return cheap_;
}

PC IterativeSolver::multigrid() {
  const Event event("CAREFactor");
  const std::string prefix = "care_iterative_multigrid_";
  std::list<TemporaryOption> defaults;
  // The interpolation hardly depends on the shift. SOR needs no estimate of eigenvalues, and suits
  // convection.
  for (const auto& [name, value] :
       {std::pair("pc_gamg_reuse_interpolation", "true"), std::pair("pc_gamg_coarse_eq_limit", "1000"),
        std::pair("mg_levels_ksp_type", "richardson"), std::pair("mg_levels_ksp_max_it", "1"),
        std::pair("mg_levels_pc_type", "sor")})
    defaults.emplace_back("-" + prefix + name, value);
  const bool is_new = multigrid_ == nullptr;
  if (is_new) multigrid_ = new_preconditioner(matrix_, PCGAMG, prefix.c_str());
  // The finest level always works on the current matrix.
  const bool is_near =
      !is_new && shift_ <= coarse_shift_ / sharing_ratio && shift_ >= coarse_shift_ * sharing_ratio;
  if (!is_near) coarse_shift_ = shift_;
  check(PCSetReusePreconditioner(multigrid_, is_near ? PETSC_TRUE : PETSC_FALSE));
  check(PCSetUp(multigrid_));
  if (is_new) release_free_memory();
  return multigrid_;
}

Tall IterativeSolver::image(Complex shift, const Tall& v, const Feedback* feedback) const {
  Tall product = multiply(matrix_, v);
  if (shift != shift_) product.local() -= times_shift(shift - shift_, multiply(Et_, v)).local();
  if (feedback != nullptr) product.add_product(feedback->Kt, inner(feedback->B, v));
  return product;
}

Tall IterativeSolver::precondition(PC preconditioner, Complex shift, const Tall& w) const {
  const auto inverse = [&](Small local) {
    const Tall column(rows_, std::move(local));
    Tall result = Tall::uninitialized(rows_, 1);
    check(PCApply(preconditioner, vec_view(column), vec_view(result)));
    return result;
  };
  if (parts_of(shift) == 1) return inverse(w.local());
  // Axelsson's PRESB: [M, −N; N, M + 2N] stands for M + iN, and takes two solves with M + N. For a symmetric
  // pencil it leaves real eigenvalues between 1/2 and 1. Here N = |Im σ| Eᵀ, after a conjugation if Im σ > 0.
  const double sign = shift.imag() > 0 ? -1 : 1;
  const Tall sum = inverse(w.local().col(0) + sign * w.local().col(1));
  Tall v = inverse(w.local().col(0) + std::abs(shift.imag()) * multiply(Et_, sum).local());
  v.append({rows_, Small(sign * (sum.local() - v.local()))});
  return v;
}

std::optional<Tall> IterativeSolver::solve_with(PC preconditioner, int most_steps, Complex shift,
                                                const Tall& W, double accuracy, const Feedback* feedback) {
  const Event event("CAREShiftSolve");
  const Index parts = parts_of(shift);
  const Index k = W.cols() / parts;
  Shell closed_loop(rows_, parts, [&](const Tall& v) { return image(shift, v, feedback); });
  Shell approximate_inverse(rows_, parts,
                            [&](const Tall& w) { return precondition(preconditioner, shift, w); });
  Owned<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  check(KSPCreate(rows_.comm, ksp.put()));
  check(KSPSetOptionsPrefix(ksp, "care_iterative_"));
  check(KSPSetOperators(ksp, closed_loop.matrix(), approximate_inverse.matrix()));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPGMRESSetRestart(ksp, restart_length));
  // A high gain makes a few directions of the operator huge, which one pass of Gram–Schmidt leaves behind.
  check(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_IFNEEDED));
  check(KSPSetTolerances(ksp, least_reduction, accuracy, 1e5, most_steps));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCMAT));
  check(KSPSetFromOptions(ksp));

  Tall V = Tall::uninitialized(rows_, W.cols());
  for (Index j = 0; j < k; ++j) {
    const auto columns = Eigen::seqN(j, parts, k);
    const Tall rhs(rows_, Small(-W.local()(Eigen::indexing::all, columns)));
    Tall solution(rows_, parts);
    const PetscErrorCode code = KSPSolve(ksp, vec_view(rhs), vec_view(solution));
    approximate_inverse.check(PetscErrorCode{});
    closed_loop.check(code);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt steps = 0;
    check(KSPGetConvergedReason(ksp, &reason));
    check(KSPGetIterationNumber(ksp, &steps));
    iterations_ += static_cast<int>(steps * parts);
    if (reason < 0) return std::nullopt;
    V.local()(Eigen::indexing::all, columns) = solution.local();
  }
  return V;
}

std::optional<Tall> IterativeSolver::solve(Complex shift, const Tall& W, double accuracy,
                                           const Feedback* feedback) {
  assemble(shift.real() - std::abs(shift.imag()));
  if (-shift_ * cheap_condition >= frequency_scale_ || may_be_network_)
    if (auto V = solve_with(cheap_preconditioner(), most_cheap_steps, shift, W, accuracy, feedback)) return V;
  may_be_network_ = false;
  return solve_with(multigrid(), most_multigrid_steps, shift, W, accuracy, feedback);
}

std::optional<Tall> IterativeSolver::solve_fully(Complex shift, const Tall& W) {
  const double accuracy = 1e-14 * frobenius_norm(W);
  std::optional<Tall> V = solve(shift, W, accuracy);
  if (!V) return V;
  const std::optional<Tall> correction =
      solve(shift, Tall(rows_, Small(W.local() + image(shift, *V, nullptr).local())), accuracy);
  if (correction) V->local() += correction->local();
  return V;
}

IterativeSolver IterativeSolver::transposed() const {
  return {aij_transpose(At_), aij_transpose(Et_), frequency_scale_};
}

}  // namespace ldlcare
