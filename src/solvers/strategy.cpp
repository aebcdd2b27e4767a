#include "solvers/strategy.hpp"

#include "ldlcare/errors.hpp"
#include "solvers/dense/dense.hpp"

namespace ldlcare {
namespace {

constexpr Index tiny_size = 200;
/// Up to this n the dense methods are about as fast as any, and more accurate.
constexpr Index dense_first_size = 300;
/// L gains this many columns in each of some 40 steps, and the small matrices of a truncation have its width.
constexpr Index widest_low_rank = 500;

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

/// A method with its recovery.
Sequence beginning_with(Method method, const Equation& equation) {
  Attempt first{method};
  if (first.is_dense() || method == Method::ri) return {first};
  if (method == Method::newton) first.stabilization = AxisModes::leave;
  // Each further low-rank step on a wide equation would add about n columns.
  return Sequence{first} + (is_wide(equation) && !is_tiny(equation) ? dense_methods() : recovery(equation));
}

Plan automatic_plan(const Run& run) {
  const Equation& equation = run.equation;
  const std::string n = "n = " + std::to_string(equation.rows().global);
  const Sequence radi = Sequence{{Method::radi}} + recovery(equation);
  if (equation.rows().global <= dense_first_size) return {n + " is small", dense_methods() + radi};
  if (is_wide(equation))
    return {"B and C are too wide for X to have a low rank at " + n, dense_methods() + radi};
  if (fits_dense(equation)) return {"B and C are narrow for " + n, radi + dense_methods()};
  return {n + " is too large for the dense methods", radi};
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
  return {"-care_type asks for it", beginning_with(method, run.equation)};
}

bool follows(const Run& run, const Attempt& failed, const Outcome& failure, const Attempt& next,
             const Iterate* x) {
  if (failure.is_final()) return false;
  // The user's limit on the steps holds for all methods, and the built-in one for all of a kind.
  if (failure.reason == Reason::diverged_iterations)
    if (run.settings.max_steps > 0 || (!failed.is_dense() && !next.is_dense())) return false;
  // An iterate that is worse than X = 0 is no start.
  const bool goes_on = !failed.is_dense() && !next.is_dense() && !next.from_zero;
  return !goes_on || x->is_bare_feedback || norm2(x->residual) < 1e3 * run.scale();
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
  for (const Attempt& attempt : plan.attempts)
    lines.push_back(lines.empty() ? describe(attempt) + ", since " + plan.reason
                                  : "if that fails: " + describe(attempt));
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
