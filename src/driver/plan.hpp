#pragma once

// Which method runs when, and what follows a failure. solve.cpp carries the plan out.

#include <optional>
#include <string>
#include <vector>

#include "driver/stabilize.hpp"

namespace ldlcare {

/// One way to a solution.
struct Attempt {
  Method method;
  /// Whether to drop the iterate that the given start or an earlier attempt left.
  bool from_zero = false;
  /// Whether to stabilize first. RADI finds the unstable modes that C sees by itself.
  std::optional<AxisModes> stabilization{};
  bool exact = false;  ///< Newton without inexact solves
  /// Whether it gives way once the attempts so far have taken the work of a dense solve.
  bool is_budgeted = false;
  /// Whether it runs only to test another method's suspicion that there is no solution.
  bool is_second_opinion = false;

  [[nodiscard]] bool is_dense() const { return method == Method::schur || method == Method::sign; }
};

/// The attempts in turn. Each after the first runs only if those before it failed.
struct Plan {
  std::string reason;  ///< for the choice of the first
  std::vector<Attempt> attempts;
};

/// Throws InputError if the settings ask for a method that cannot take the equation. Collective.
Plan make_plan(const Run& run);

/// The attempt in words, such as "radi from X = 0 (stabilized first)".
std::string describe(const Attempt& attempt);
/// The lines of Solution::plan.
std::vector<std::string> describe(const Plan& plan);

/// An attempt that was made, and how it ended.
struct Failure {
  Attempt attempt;
  Outcome outcome;
  bool is_over_budget = false;
};

/// Whether `next` is worth making after these failures, of which there is at least one. `x` is the latest
/// low-rank iterate, if there is one. Collective.
bool follows(const Run& run, const std::vector<Failure>& failures, const Attempt& next, const Iterate* x);

/// Whether so many rows of C, or columns of B, leave no method that gives L and D in reasonable time.
bool is_too_wide(Index n, Index width);
/// Throws InputError, naming the limit, if B or C is too wide. It needs no matrix to be made dense first.
void refuse_hopeless_width(Index n, Index inputs, Index outputs);

/// Whether all eigenvalues of the closed loop or the Hamiltonian cost next to nothing.
bool is_tiny(const Equation& equation);
/// Whether the dense methods can take the equation.
bool fits_dense(const Equation& equation);
/// Whether the iterative methods judge a closed loop by all its eigenvalues from the start.
bool suits_dense_steps(const Equation& equation);
/// InnerSolver::adi or sign, for Newton's Lyapunov equations.
InnerSolver inner_solver(const Run& run, InnerSolver asked);

}  // namespace ldlcare
