#include "driver/workspace.hpp"

#include "ldlcare/errors.hpp"
#include "methods/sizes.hpp"
#include "petsc/collective.hpp"
#include "petsc/compat.hpp"
#include "petsc/event.hpp"
#include "report/findings.hpp"
#include "report/overview.hpp"
#include "system/equation/operand.hpp"
#include "system/pencil/second_order.hpp"
#include "system/scaling/rescaling.hpp"

namespace ldlcare {
namespace {

/// The negative eigenvalues would be unstable modes, far faster than all true ones and too many to move.
void refuse_rounded_singular_mass(const Problem& problem, const Pencil& pencil) {
  const auto& structure = pencil.second_order();
  if (pencil.E_is_definite() || pencil.is_descriptor() || (structure && structure->has_energy())) return;
  if (is_singular_up_to_digits(structure ? structure->mass().matrix : Matrix(pencil.Et())))
    throw InputError(label_of(problem, structure && !problem.origins.contains("E") ? "mass" : "E") +
                     " is singular up to its printed digits, whose rounding has left it with negative "
                     "eigenvalues; give the massless unknowns rows of exact zeros, or add a small mass, such "
                     "as 1e-5 times the diagonal");
}

}  // namespace

InternalForm Workspace::internal_form(const Problem& problem, const Settings& settings) {
  const Event event("CARESetUp");
  const auto source = [&] {
    return PencilSource{problem.A, problem.E, state_of(problem.A), state_of(problem.E)};
  };
  const bool is_new_pencil =
      !open_loop_ || problem.A == nullptr || any_rank(rows_of(problem.A).comm, source_ != source());
  if (is_new_pencil) {
    open_loop_.reset();
    if (settings.on_phase) settings.on_phase(phase::analysis);
    supports_ = Supports::of(problem);
  }
  Problem internal = supports_ ? supports_->applied_to(problem) : problem;
  if (is_new_pencil) {
    std::optional<Renumbering> renumbering = Renumbering::if_it_pays(internal);
    renumbering_ = renumbering ? std::make_shared<Renumbering>(std::move(*renumbering)) : nullptr;
  }
  if (renumbering_) internal = renumbering_->apply(internal);
  if (is_new_pencil) pencil_scales_ = scales_for(internal);
  if (pencil_scales_) internal = rescaled(internal, *pencil_scales_);
  if (is_new_pencil) {
    const bool may_project = settings.method == Method::automatic || settings.method == Method::projection;
    std::shared_ptr<const Pencil> pencil = make_pencil(internal);
    if (pencil->rows().global > tiny_size_limit) refuse_rounded_singular_mass(problem, *pencil);
    open_loop_.emplace(std::move(pencil), settings.adi.groups, 1e6 * settings.adi.cache_megabytes,
                       may_project ? BackEnd::panels : BackEnd::mumps);
    components_.reset();
  } else if (problem.dual != dual_) {
    open_loop_->transpose();
  }
  dual_ = problem.dual;
  source_ = source();

  Equation equation = make_equation(internal, open_loop().pencil());
  std::optional<Scales> units = choose_units(equation);
  if (settings.on_start) settings.on_start(overview(problem, equation));
  InternalFrame frame{renumbering_, std::move(units), InputBasis(equation)};
  return {std::move(equation), std::move(frame)};
}

std::optional<Scales> Workspace::choose_units(Equation& equation) {
  const Event event("CAREBalance");
  std::optional<Scales> units;
  if (pencil_scales_) units = equation_scales(*pencil_scales_, equation.dual);
  if (!components_) components_.emplace(*equation.pencil);
  if (const std::optional<Vector> states = components_->state_scales(equation)) {
    rescale_states(equation, *states);
    if (!units) units = {Vector::Ones(states->size()), Vector::Ones(states->size())};
    units = {units->left.cwiseQuotient(*states), units->right.cwiseProduct(*states)};
  }
  if (units) equation.user_scales = units->right.cwiseInverse();
  return units;
}

}  // namespace ldlcare
