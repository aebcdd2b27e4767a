#pragma once

#include <complex>
#include <limits>
#include <string>
#include <vector>

#include "ldlcare/matrix.hpp"

namespace ldlcare {

/// Why a solve ended. Positive: X is the stabilizing solution. docs/results.md explains the others.
enum class Reason {
  converged_tolerance = 1,       ///< res1 ≤ tolerance
  converged_rounding_level = 2,  ///< res1 stalled above the tolerance, at the rounding level of its terms
  iterating = 0,                 ///< a snapshot of a run that goes on
  diverged_iterations = -1,
  diverged_breakdown = -2,
  diverged_stagnation = -3,
  diverged_unstabilizable = -4,  ///< B cannot reach an unstable eigenvalue
  diverged_imaginary_axis = -5,  ///< the Hamiltonian has eigenvalues on the imaginary axis
  diverged_gamma_too_small = -6,
  diverged_not_passive = -7,
  diverged_not_stabilizing = -8,  ///< the closed loop is unstable, or could not be shown stable
  diverged_out_of_reach = -9,     ///< the chosen method does not apply to this equation
  diverged_interrupted = -10,
  diverged_escape = -11,  ///< X(t) becomes infinite within the horizon
};

/// The enumerator's name.
std::string to_string(Reason reason);

/// How the stability of the closed loop (A − BK, E) is known.
enum class Evidence {
  unchecked,    ///< the check was turned off, or the run failed before it
  eigenvalues,  ///< all eigenvalues were computed
  dissipative,  ///< the energy, or the energy plus a multiple of xᵀEᵀXEx, decreases
  probe,        ///< random vectors decayed under Cayley transforms, which shrink no unstable mode
  estimate,     ///< no proof: a theorem that leaves out the residual, or a sampled loop on a small model
};

/// The enumerator's name.
std::string to_string(Evidence evidence);

struct Stability {
  Evidence evidence = Evidence::unchecked;
  /// The largest real part among the closed-loop eigenvalues that were computed; NaN if none were. In
  /// discrete time it is the logarithm of their largest modulus.
  double abscissa = std::numeric_limits<double>::quiet_NaN();
  std::string detail{};  ///< the evidence in words, with its figures
  /// The unstable eigenvalues that were found and moved on the way.
  std::vector<std::complex<double>> moved{};
  double seconds = 0;  ///< spent on searches and checks
  /// The eigenvalue that a failure names, such as one that B cannot reach; NaN if it names none.
  std::complex<double> culprit = std::numeric_limits<double>::quiet_NaN();
};

/// One outer step.
struct Step {
  double residual = 0;  ///< res1 as the iteration knows it
  double seconds = 0;   ///< since the solve began
  int inner_steps = 0;
  double step_size = 1;
};

/// The work of one solve.
struct Work {
  int factorizations = 0;
  int solves = 0;      ///< shifted solves, each with a block of columns
  int groups = 0;      ///< groups of ranks that solved side by side
  int iterations = 0;  ///< of GMRES, over all columns, where the solves are iterative
};

/// res1 = ‖Ric(X)‖₂ / ‖CᵀQC − SR⁻¹Sᵀ‖₂; res2 and res3 divide by the size of the terms (docs/results.md).
struct Residuals {
  double res1 = std::numeric_limits<double>::quiet_NaN();
  double res2 = std::numeric_limits<double>::quiet_NaN();
  double res3 = std::numeric_limits<double>::quiet_NaN();
  /// True if evaluated from L and D; false for the iteration's own (feedback only, snapshots).
  bool from_factors = false;
};

/// X(t) = L D(t) Lᵀ and K(t) = G(t) [LᵀM; Sᵀ] over a horizon; `at_time` evaluates them. All but M and S are
/// dense, sequential and the same on every rank.
struct Trajectory {
  std::vector<double> times{};  ///< from 0 to the horizon
  Matrix D{};                   ///< the D(t) of these times, one below the other
  Matrix gains{};               ///< and the G(t), each m × (ℓ + m)
  Matrix M{};                   ///< E, or in discrete time A; transposed for a filter
  Matrix S{};                   ///< n × m
  /// [A B; Q S; Sᵀ R] of the small plant whose Riccati solution D(t) is. In steps, A gives the change of its
  /// state.
  Matrix model{};
};

/// X ≈ L D Lᵀ. After a failure the matrices hold the last iterate, or are absent if there is none.
struct Solution {
  Matrix L{};  ///< n × ℓ, dense, distributed like A; absent in feedback-only mode
  Matrix D{};  ///< ℓ × ℓ, dense, sequential, the same on every rank; absent with L
  Matrix K{};  ///< m × n, u = −Kx: a MatCreateTranspose view of a dense n × m matrix
  Reason reason = Reason::iterating;
  std::string message{};             ///< the reason in words and, after a failure, what to try
  std::string method{};              ///< the methods that ran, such as "radi" or "radi+newton"
  std::vector<std::string> notes{};  ///< repairs and changes of course that the user should know of
  Residuals residuals{};
  double trace_BXB = 0;
  Stability stability{};
  std::vector<Step> history{};
  std::vector<std::complex<double>> shifts{};  ///< in order of use; a complex one stands for its pair
  Work work{};
  double seconds = 0;
  /// The estimated relative error of EᵀXE and K; NaN if there is no estimate.
  double error_estimate = std::numeric_limits<double>::quiet_NaN();
  /// What the solver meant to try, a step a line, with the reasons.
  std::vector<std::string> plan{};
  bool discrete = false;  ///< whether it solves a discrete-time equation
  /// After a failure: whether there is no solution, by a proof or to the precision of the data. Otherwise the
  /// solver has only not found one.
  bool is_unsolvable = false;
  /// For a Kalman filter in discrete time that has an L: the n × p gain of the update x̂ += M (y − C x̂ − D u).
  Matrix M{};
  /// Those of the problem. With a horizon, L, D and K are those at time 0.
  double horizon = 0;
  double hold = 0;
  Trajectory trajectory{};  ///< empty without a horizon, or without L

  [[nodiscard]] bool converged() const { return static_cast<int>(reason) > 0; }
};

}  // namespace ldlcare
