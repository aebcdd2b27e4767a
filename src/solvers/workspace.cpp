#include "solvers/workspace.hpp"

#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/event.hpp"
#include "solvers/overview.hpp"
#include "system/equation/input_basis.hpp"

namespace ldlcare {
namespace {

/// The state of a matrix; for a transposed view, of the matrix behind it.
PetscObjectState entries_state(Mat mat) {
  if (mat == nullptr) return 0;
  Mat behind = behind_transpose(mat);
  return state_of(mat) + (behind != nullptr ? entries_state(behind) : 0);
}

std::string shape_text(Mat mat) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(mat, &rows, &columns));
  return std::to_string(rows) + " x " + std::to_string(columns);
}

/// The checked factors of a given solution. K counts only where it fits, since L and D may serve another B.
Factors given_factors(const Rows& rows, Index inputs, const Solution& given) {
  const std::string wanted_K = std::to_string(inputs) + " x " + std::to_string(rows.global);
  Factors factors;
  if (given.L != nullptr) {
    if (rows_of(given.L).global != rows.global)
      throw InputError("the given solution does not fit: its L is " + shape_text(given.L) +
                       ", but A has n = " + std::to_string(rows.global));
    factors.L = to_tall(rows, given.L);
    if (given.D != nullptr) factors.D = to_small(given.D);
    if (factors.D.rows() != factors.L->cols() || factors.D.cols() != factors.L->cols())
      throw InputError("the given solution has no D that fits its L, which is " + shape_text(given.L));
  }
  if (given.K != nullptr && shape_text(given.K) == wanted_K) factors.Kt = transpose_to_tall(rows, given.K);
  if (given.K != nullptr && !factors.L && !factors.Kt)
    throw InputError("the given solution does not fit: its K is " + shape_text(given.K) + ", not " +
                     wanted_K);
  const auto is_finite = [](const std::optional<Tall>& block) {
    return !block || block->local().allFinite();
  };
  if (any_rank(rows.comm, !is_finite(factors.L) || !is_finite(factors.Kt) || !factors.D.allFinite()))
    throw InputError("the given solution holds NaN or Inf");
  if (any_rank(rows.comm, (factors.D - factors.D.transpose()).norm() > 1e-12 * factors.D.norm()))
    throw InputError("the D of the given solution is not symmetric");
  return factors;
}

}  // namespace

Workspace::PencilSource Workspace::source_of(const Problem& problem) {
  return {problem.A, problem.E, entries_state(problem.A), entries_state(problem.E), problem.dual};
}

Equation Workspace::equation_of(const Problem& problem, const Settings& settings) {
  const Event event("CARESetUp");
  if (!open_loop_ || problem.A == nullptr ||
      any_rank(rows_of(problem.A).comm, source_ != source_of(problem))) {
    open_loop_.reset();
    renumbering_ = Renumbering::if_it_pays(problem);
  }
  const Problem internal = renumbering_ ? renumbering_->apply(problem) : problem;
  if (!open_loop_)
    open_loop_.emplace(make_pencil(internal), settings.adi.groups, 1e6 * settings.adi.cache_megabytes);
  source_ = source_of(problem);
  Equation equation = make_equation(internal, open_loop_->pencil());
  if (settings.on_start) settings.on_start(overview(problem, equation));
  return equation;
}

Factors Workspace::internal_factors(const Equation& equation, const Solution& start) const {
  if (!renumbering_) return given_factors(equation.rows(), equation.B.cols(), start);
  Factors factors = given_factors(renumbering_->user_rows(), equation.B.cols(), start);
  if (factors.L) factors.L = renumbering_->to_internal(*factors.L);
  if (factors.Kt) factors.Kt = renumbering_->to_internal(*factors.Kt);
  return factors;
}

Tall Workspace::for_user(Tall V) const {
  return renumbering_ ? renumbering_->to_user(std::move(V)) : std::move(V);
}

Solution Workspace::solve(const Problem& problem, const Solution& start, const Settings& settings) {
  Equation equation = equation_of(problem, settings);
  const InputBasis inputs(equation);
  Run run(equation, settings, *open_loop_);

  const SnapshotSink sink = [&](const Tall* L, const Small& D, const Tall& Kt) {
    Solution snapshot = run.record;
    snapshot.message = "a snapshot of a solve that had not ended";
    snapshot.seconds = run.seconds();
    snapshot.K = transposed_mat(for_user(inputs.to_user(Kt)));
    if (L != nullptr) {
      snapshot.L = renumbering_ ? for_user(*L).release() : L->view();
      snapshot.D = to_mat(D);
    }
    if (settings.on_snapshot) settings.on_snapshot(snapshot);
  };
  Factors factors = internal_factors(equation, start);
  if (factors.Kt) factors.Kt = inputs.to_internal(std::move(*factors.Kt));
  factors = solve_equation(run, std::move(factors), sink);

  Solution solution = std::move(run.record);
  if (factors.Kt) solution.K = transposed_mat(for_user(inputs.to_user(std::move(*factors.Kt))));
  if (factors.L) {
    solution.L = for_user(std::move(*factors.L)).release();
    solution.D = to_mat(factors.D);
  }
  solution.seconds = run.seconds();
  return solution;
}

Solution Workspace::verify(const Problem& problem, const Solution& solution, const Settings& settings) {
  if (solution.L == nullptr)
    throw InputError("the solution has no L and D, so its residual cannot be verified");
  Equation equation = equation_of(problem, settings);
  const InputBasis inputs(equation);
  Factors factors = internal_factors(equation, solution);
  if (solution.K != nullptr && !factors.Kt)
    throw InputError("the given solution does not fit: its K is " + shape_text(solution.K));
  if (factors.Kt) factors.Kt = inputs.to_internal(std::move(*factors.Kt));
  Run run(equation, settings, *open_loop_);
  verify_factors(run, factors);

  Solution judged = std::move(run.record);
  judged.L = solution.L;
  judged.D = solution.D;
  judged.K = solution.K;
  judged.method = solution.method;
  judged.seconds = run.seconds();
  return judged;
}

}  // namespace ldlcare
