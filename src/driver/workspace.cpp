#include "driver/workspace.hpp"

#include "assess/accuracy/user_units.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/event.hpp"
#include "report/overview.hpp"
#include "system/equation/input_basis.hpp"
#include "system/scaling/rescaling.hpp"

namespace ldlcare {
namespace {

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
  return {problem.A, problem.E, state_of(problem.A), state_of(problem.E)};
}

Equation Workspace::equation_of(const Problem& problem, const Settings& settings) {
  const Event event("CARESetUp");
  if (!open_loop_ || problem.A == nullptr ||
      any_rank(rows_of(problem.A).comm, source_ != source_of(problem))) {
    open_loop_.reset();
    renumbering_ = Renumbering::if_it_pays(problem);
  }
  Problem internal = renumbering_ ? renumbering_->apply(problem) : problem;
  if (!open_loop_) pencil_scales_ = scales_for(internal);
  if (pencil_scales_) internal = rescaled(internal, *pencil_scales_);
  if (!open_loop_) {
    open_loop_.emplace(make_pencil(internal), settings.adi.groups, 1e6 * settings.adi.cache_megabytes);
    components_.reset();
  } else if (problem.dual != dual_) {
    open_loop_->transpose();
  }
  dual_ = problem.dual;
  source_ = source_of(problem);
  Equation equation = make_equation(internal, open_loop().pencil());
  choose_units(equation);
  if (settings.on_start) settings.on_start(overview(problem, equation));
  return equation;
}

void Workspace::choose_units(Equation& equation) {
  const Event event("CAREBalance");
  units_.reset();
  if (pencil_scales_) units_ = equation_scales(*pencil_scales_, equation.dual);
  if (!components_) components_.emplace(*equation.pencil);
  if (const std::optional<Vector> states = components_->state_scales(equation)) {
    rescale_states(equation, *states);
    if (!units_) units_ = {Vector::Ones(states->size()), Vector::Ones(states->size())};
    units_ = {units_->left.cwiseQuotient(*states), units_->right.cwiseProduct(*states)};
  }
  if (units_) equation.user_scales = units_->right.cwiseInverse();
}

Vector Workspace::row_factors(const Scales& units, Block block) {
  const Vector& side = block == Block::covector || block == Block::state ? units.right : units.left;
  return block == Block::covector || block == Block::input ? side : side.cwiseInverse();
}

Tall Workspace::to_internal(Block block, Tall V) const {
  if (renumbering_) V = renumbering_->to_internal(V);
  return units_ ? scale_rows(row_factors(*units_, block), std::move(V)) : std::move(V);
}

Tall Workspace::to_user(Block block, Tall V) const {
  if (units_) V = scale_rows(row_factors(*units_, block).cwiseInverse(), std::move(V));
  return renumbering_ ? renumbering_->to_user(std::move(V)) : std::move(V);
}

Factors Workspace::internal_factors(const Equation& equation, const Solution& start) const {
  Factors factors =
      given_factors(renumbering_ ? renumbering_->user_rows() : equation.rows(), equation.B.cols(), start);
  if (factors.L) factors.L = to_internal(Block::factor, std::move(*factors.L));
  if (factors.Kt) factors.Kt = to_internal(Block::covector, std::move(*factors.Kt));
  return factors;
}

Solution Workspace::solve(const Problem& problem, const Solution& start, const Settings& settings) {
  Equation equation = equation_of(problem, settings);
  const InputBasis inputs(equation);
  Run run(equation, settings, open_loop());
  run.tolerates_rounding = tolerates_rounding_;

  const SnapshotSink sink = [&](const Tall* L, const Small& D, const Tall& Kt) {
    Solution snapshot = run.record;
    snapshot.message = "a snapshot of a solve that had not ended";
    snapshot.seconds = run.seconds();
    snapshot.K = transposed_mat(to_user(Block::covector, inputs.to_user(Kt)));
    if (L != nullptr) {
      snapshot.L = renumbering_ || units_ ? to_user(Block::factor, *L).release() : L->view();
      snapshot.D = to_mat(D);
    }
    if (settings.on_snapshot) settings.on_snapshot(snapshot);
  };
  Factors factors = internal_factors(equation, start);
  if (factors.Kt) factors.Kt = inputs.to_internal(std::move(*factors.Kt));
  factors = solve_in_user_units(run, std::move(factors), sink);

  Solution solution = std::move(run.record);
  if (factors.Kt)
    solution.K = transposed_mat(to_user(Block::covector, inputs.to_user(std::move(*factors.Kt))));
  if (factors.L) {
    solution.L = to_user(Block::factor, std::move(*factors.L)).release();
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
  Run run(equation, settings, open_loop());
  verify_in_user_units(run, factors);

  Solution judged = std::move(run.record);
  judged.L = solution.L;
  judged.D = solution.D;
  judged.K = solution.K;
  judged.method = solution.method;
  judged.seconds = run.seconds();
  return judged;
}

}  // namespace ldlcare
