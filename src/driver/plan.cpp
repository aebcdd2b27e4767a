#include "driver/plan.hpp"

#include <algorithm>

#include "ldlcare/errors.hpp"
#include "methods/dense/dense.hpp"
#include "petsc/collective.hpp"
#include "shifted/energy/test_space.hpp"

namespace ldlcare {
namespace {

constexpr Index tiny_size = 200;
/// L gains this many columns in each of some 40 steps, and the small matrices of a truncation have its width.
constexpr Index widest_low_rank = 500;
/// The basis of a projection gains this many columns a step, and its dense equation the cube of that in work.
constexpr Index widest_projection = 40;

using Sequence = std::vector<Attempt>;

Sequence operator+(Sequence first, const Sequence& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Whether B and C are too wide for a low rank, in an equation that the dense methods can take.
bool is_wide(const Equation& equation) {
  return fits_dense(equation) && 8 * (equation.Ct.cols() + equation.B.cols()) >= equation.rows().global;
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
bool may_overturn(const Equation& equation, const std::vector<Failure>& failures, const Attempt& next) {
  const auto has_run = [&](auto is_like) { return std::any_of(failures.begin(), failures.end(), is_like); };
  if (!next.is_dense())
    return is_tiny(equation) && !has_run([](const Failure& failure) { return !failure.attempt.is_dense(); });
  const auto is_suspicious = [](const Failure& failure) { return failure.outcome.is_suspicion(); };
  if (std::count_if(failures.begin(), failures.end(), is_suspicious) > 1) return false;
  return is_tiny(equation) || has_run([](const Failure& failure) { return failure.attempt.is_dense(); });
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

/// What speaks against a projection; empty if nothing.
std::string against_projection(const Run& run) {
  const Equation& equation = run.equation;
  const Settings& settings = run.settings;
  if (!has_energy(*equation.pencil)) return "the pencil has no energy that would keep a projection stable";
  // On a structure, RADI's complex factorizations take more memory than a basis.
  if (!equation.pencil->second_order() && (settings.feedback_only || run.open_loop.has_cache_budget()))
    return "the memory is limited, and a projection keeps its basis";
  if (!settings.adi.shifts.empty() || equation.K0t) return "shifts or an initial feedback are given";
  if (!run.open_loop.shifted().is_direct()) return "the shifted solves are iterative";
  if (equation.Ct.cols() + equation.B.cols() > widest_projection)
    return "B and C are too wide for a projection";
  if (!equation.pencil->second_order() &&
      any_rank(run.comm(), (run.open_loop.definite_solves().diagonal().local().array() <= 0).any()))
    return "A does not damp every state, as a projection needs";
  return {};
}

Plan automatic_plan(const Run& run) {
  const Equation& equation = run.equation;
  const std::string n = "n = " + std::to_string(equation.rows().global);
  const Sequence radi = Sequence{{Method::radi}} + recovery(equation);
  if (is_tiny(equation)) return {n + " is small", dense_methods() + radi};
  if (is_wide(equation))
    return {"B and C are too wide for X to have a low rank at " + n, dense_methods() + radi};
  // Either kind can be a hundred times faster. This order takes about twice the work of the better at most.
  const Sequence usual = fits_dense(equation) ? budgeted(radi) + dense_methods() + radi : radi;
  const bool is_structure = equation.pencil->second_order() != nullptr;
  if (fits_dense(equation) && !is_structure) return {"B and C are narrow for " + n, usual};
  if (const std::string objection = against_projection(run); !objection.empty()) return {objection, usual};
  return {is_structure ? "the system is a structure, whose resonances a projection finds with few real poles"
                       : "E is definite and A damps, so a few factorizations serve a projection",
          Sequence{{Method::projection}} + usual};
}

void refuse_dense_beyond_limit(const Run& run) {
  const Settings& settings = run.settings;
  const bool is_dense = Attempt{settings.method}.is_dense();
  if (!fits_dense(run.equation) && (is_dense || settings.newton.inner == InnerSolver::sign))
    throw InputError((is_dense ? "-care_type " + to_string(settings.method) : "-care_newton_inner sign") +
                     " is a dense method for n <= " + std::to_string(dense_size_limit) +
                     ", but A has n = " + std::to_string(run.equation.rows().global) +
                     "; leave the option out to use a low-rank method");
}

}  // namespace

Plan make_plan(const Run& run) {
  refuse_hopeless_width(run.equation.rows().global, run.equation.B.cols(), run.equation.Ct.cols());
  refuse_dense_beyond_limit(run);
  const Method method = run.settings.method;
  if (method == Method::automatic) return automatic_plan(run);
  return {"-care_type asks for it", with_second_opinions(beginning_with(method, run.equation), run.equation)};
}

bool follows(const Run& run, const std::vector<Failure>& failures, const Attempt& next, const Iterate* x) {
  const Failure& last = failures.back();
  if (last.outcome.is_final() && !last.outcome.is_suspicion()) return false;
  const auto any = [&](auto is_so) { return std::any_of(failures.begin(), failures.end(), is_so); };
  if (any([](const Failure& failure) { return failure.outcome.is_suspicion(); }))
    return may_overturn(run.equation, failures, next);
  if (next.is_second_opinion) return false;

  // The user's limit on the steps holds for all methods, and the built-in one for all low-rank ones.
  const bool stays_low_rank = !last.attempt.is_dense() && !next.is_dense();
  if (last.outcome.reason == Reason::diverged_iterations && !last.is_over_budget)
    if (run.settings.max_steps > 0 || stays_low_rank) return false;
  if (next.is_dense()) return true;
  // Attempts that had a budget are made again without it only if it ran out.
  const bool ran_out = any([](const Failure& failure) { return failure.is_over_budget; });
  const bool had_budget = any([](const Failure& failure) { return failure.attempt.is_budgeted; });
  if (had_budget && next.is_budgeted == ran_out) return false;
  // An iterate that is worse than X = 0 is no start.
  return !stays_low_rank || next.from_zero || x->is_bare_feedback || norm2(x->residual) < 1e3 * run.scale();
}

std::string describe(const Attempt& attempt) {
  std::string words = to_string(attempt.method);
  if (attempt.exact) words += " with exact steps";
  if (attempt.from_zero) words += " from X = 0";
  if (attempt.stabilization) words += " (stabilized first)";
  return words;
}

std::vector<std::string> describe(const Plan& plan) {
  std::vector<std::string> lines;
  lines.reserve(plan.attempts.size());
  for (const Attempt& attempt : plan.attempts) {
    const std::string words =
        describe(attempt) + (attempt.is_budgeted ? ", within the work of a dense solve" : "");
    if (lines.empty()) {
      lines.push_back(words + ", since " + plan.reason);
    } else {
      lines.push_back((attempt.is_second_opinion ? "if there seems to be no solution: " : "if that fails: ") +
                      words);
    }
  }
  return lines;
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

bool is_tiny(const Equation& equation) { return equation.rows().global <= tiny_size; }

bool fits_dense(const Equation& equation) { return equation.rows().global <= dense_size_limit; }

bool suits_dense_steps(const Equation& equation) { return is_tiny(equation) || is_wide(equation); }

InnerSolver inner_solver(const Run& run, InnerSolver asked) {
  if (asked != InnerSolver::automatic) return asked;
  return suits_dense_steps(run.equation) && run.settings.adi.shifts.empty() ? InnerSolver::sign
                                                                            : InnerSolver::adi;
}

}  // namespace ldlcare
