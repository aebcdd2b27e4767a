#include "driver/plan.hpp"

#include <algorithm>

#include "ldlcare/errors.hpp"
#include "methods/sizes.hpp"
#include "petsc/collective.hpp"
#include "shifted/energy/test_space.hpp"

namespace ldlcare {
namespace {

/// L gains this many columns in each of some 40 steps, and the small matrices of a truncation have its width.
constexpr Index widest_low_rank = 500;
/// The basis of a projection gains this many columns a step, and its dense equation the cube of that in work.
constexpr Index widest_projection = 40;

/// A projection whose rounding exceeds the tolerance by up to this factor is corrected in a few steps.
constexpr double repairable_rounding = 100;

using Sequence = std::vector<Attempt>;

Sequence operator+(Sequence first, const Sequence& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Sequence dense_methods() { return {{Method::schur}, {Method::sign}}; }

/// What follows the failure of a low-rank method: ever safer and slower ones.
Sequence recovery(const Equation& equation) {
  // Only the check of a tiny problem can tell a mode that crept back to the axis from a stable one.
  const AxisModes axis_modes = is_tiny(equation) ? AxisModes::move : AxisModes::leave;
  return {{.method = Method::newton, .stabilization = AxisModes::leave, .exact = true},
          {.method = Method::radi, .from_zero = true, .stabilization = AxisModes::leave},
          {.method = Method::newton, .from_zero = true, .stabilization = axis_modes, .exact = true}};
}

Sequence budgeted(Sequence attempts) {
  for (Attempt& attempt : attempts) attempt.is_budgeted = true;
  return attempts;
}

/// Adds the dense methods that the attempts lack.
Sequence with_second_opinions(Sequence attempts, const Equation& equation) {
  if (!attempts.front().is_dense() && !is_tiny(equation)) return attempts;
  for (const Attempt& dense : dense_methods())
    if (std::none_of(attempts.begin(), attempts.end(),
                     [&](const Attempt& a) { return a.method == dense.method; }))
      attempts.push_back({.method = dense.method, .is_second_opinion = true});
  return attempts;
}

/// Whether `next` may overturn a suspicion: it is another method, and affordable.
bool may_overturn(const Equation& equation, const std::vector<FailedAttempt>& failed, const Attempt& next) {
  const auto has_run = [&](auto is_like) { return std::any_of(failed.begin(), failed.end(), is_like); };
  if (!next.is_dense())
    return is_tiny(equation) && !has_run([](const FailedAttempt& made) { return !made.attempt.is_dense(); });
  const auto is_suspicious = [](const FailedAttempt& made) { return made.failure.is_suspicion(); };
  if (std::count_if(failed.begin(), failed.end(), is_suspicious) > 1) return false;
  return is_tiny(equation) || has_run([](const FailedAttempt& made) { return made.attempt.is_dense(); });
}

/// A method with its recovery.
Sequence beginning_with(Method method, const Equation& equation) {
  Attempt first{method};
  if (first.is_dense() || method == Method::ri) return {first};
  if (method == Method::projection) return Sequence{first} + beginning_with(Method::radi, equation);
  if (method == Method::newton) first.stabilization = AxisModes::leave;
  // Each further low-rank step on a wide equation would add about n columns.
  return Sequence{first} + (is_wide(equation) && !is_tiny(equation) ? dense_methods() : recovery(equation));
}

/// What speaks against a projection.
std::optional<Rationale> against_projection(const Context& context) {
  const Equation& equation = context.equation;
  const Settings& settings = context.settings;
  if (!has_energy(*equation.pencil)) return Rationale::no_energy;
  // On a structure, RADI's complex factorizations take more memory than a basis.
  if (!equation.pencil->second_order() && (settings.feedback_only || context.open_loop.has_cache_budget()))
    return Rationale::limited_memory;
  // A basis rounds all rows alike. RADI does not, so it suits units that magnify some by far, as on a graded
  // mesh.
  if (!equation.pencil->second_order() &&
      context.relative_tolerance < epsilon * std::max(1.0, context.magnification / repairable_rounding))
    return Rationale::beyond_basis;
  if (!settings.adi.shifts.empty() || equation.K0t) return Rationale::given_start;
  if (!context.open_loop.shifted().is_direct()) return Rationale::iterative_solves;
  if (equation.Ct.cols() + equation.B.cols() > widest_projection) return Rationale::wide_for_projection;
  if (!equation.pencil->second_order() &&
      any_rank(context.comm(), (context.open_loop.definite_solves().diagonal().local().array() <= 0).any()))
    return Rationale::undamped_state;
  return std::nullopt;
}

Plan automatic_plan(const Context& context) {
  const Equation& equation = context.equation;

  const Sequence radi = Sequence{{Method::radi}} + recovery(equation);
  if (is_tiny(equation)) return {Rationale::small, dense_methods() + radi};
  if (is_wide(equation)) return {Rationale::wide, dense_methods() + radi};
  // Either kind can be a hundred times faster. This order takes about twice the work of the better at most.
  const Sequence usual = fits_dense(equation) ? budgeted(radi) + dense_methods() + radi : radi;
  const bool is_structure = equation.pencil->second_order() != nullptr;
  if (fits_dense(equation) && !is_structure) return {Rationale::narrow, usual};
  if (const std::optional<Rationale> objection = against_projection(context)) return {*objection, usual};
  return {is_structure ? Rationale::structure : Rationale::damped_mesh,
          Sequence{{Method::projection}} + usual};
}

void refuse_dense_beyond_limit(const Context& context) {
  const Settings& settings = context.settings;
  const bool is_dense = Attempt{settings.method}.is_dense();
  if (!fits_dense(context.equation) && (is_dense || settings.newton.inner == InnerSolver::sign))
    throw InputError((is_dense ? "-care_type " + to_string(settings.method) : "-care_newton_inner sign") +
                     " is a dense method for n <= " + std::to_string(dense_size_limit) +
                     ", but A has n = " + std::to_string(context.equation.rows().global) +
                     "; leave the option out to use a low-rank method");
}

}  // namespace

Plan make_plan(const Context& context) {
  refuse_hopeless_width(context.equation.rows().global, context.equation.B.cols(),
                        context.equation.Ct.cols());
  refuse_dense_beyond_limit(context);
  const Method method = context.settings.method;
  if (method == Method::automatic) return automatic_plan(context);
  return {Rationale::asked_for,
          with_second_opinions(beginning_with(method, context.equation), context.equation)};
}

bool follows(const Context& context, const std::vector<FailedAttempt>& failed, const Attempt& next,
             const Iterate* x) {
  const auto& [last, latest] = failed.back();
  if (latest.is_proof()) return false;
  const auto any = [&](auto is_so) { return std::any_of(failed.begin(), failed.end(), is_so); };
  if (any([](const FailedAttempt& made) { return made.failure.is_suspicion(); }))
    return may_overturn(context.equation, failed, next);
  if (next.is_second_opinion) return false;

  // The user's limit on the steps holds for all methods, and the built-in one for all low-rank ones.
  const bool stays_low_rank = !last.is_dense() && !next.is_dense();
  if (latest.cause == Cause::step_limit)
    if (context.settings.max_steps > 0 || stays_low_rank) return false;
  if (next.is_dense()) return true;
  // Attempts that had a budget are made again without it only if it ran out.
  const bool ran_out =
      any([](const FailedAttempt& made) { return made.failure.cause == Cause::over_budget; });
  const bool had_budget = any([](const FailedAttempt& made) { return made.attempt.is_budgeted; });
  if (had_budget && next.is_budgeted == ran_out) return false;
  // An iterate that is worse than X = 0 is no start.
  return !stays_low_rank || next.from_zero || x->is_bare_feedback ||
         norm2(x->residual) < 1e3 * context.scale();
}

bool is_too_wide(Index n, Index width) { return n > dense_size_limit && width > widest_low_rank; }

void refuse_hopeless_width(Index n, Index inputs, Index outputs) {
  const bool has_wide_C = is_too_wide(n, outputs);
  if (!has_wide_C && !is_too_wide(n, inputs)) return;
  throw InputError("the equation has " + std::to_string(has_wide_C ? outputs : inputs) +
                   (has_wide_C ? " outputs (rows of C, or columns of B with -dual)"
                               : " inputs (columns of B, or rows of C with -dual)") +
                   " and n = " + std::to_string(n) + ", but the low-rank methods take at most " +
                   std::to_string(widest_low_rank) + ", and the dense methods at most n = " +
                   std::to_string(dense_size_limit) + "; keep those that matter most, or reduce the model");
}

}  // namespace ldlcare
