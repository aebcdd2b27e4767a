#include "methods/adi/sweep.hpp"
#include "methods/newton/methods.hpp"
#include "methods/truncation.hpp"

namespace ldlcare {
namespace {

Outcome beyond_iteration(const std::string& cause) {
  return {Reason::diverged_out_of_reach, "the equation is outside the reach of the Riccati iteration: " +
                                             cause + "; use -care_type radi or newton"};
}

}  // namespace

Outcome riccati_iteration(Run& run, Iterate& x, double target) {
  run.begin_method("ri");
  const Equation& equation = run.equation;
  if (!zero_iterate(equation, false).residual.is_semidefinite())
    return beyond_iteration("its constant term is not positive semidefinite");
  // R⁻¹ = G₊ + G₋. Each step solves for G₊, which leaves the semidefinite residual −F G₋ Fᵀ, F = EᵀΔX B.
  const Small positive = positive_part_of_inverse(equation);
  const Small negative = equation.R_inverse - positive;
  const int most_steps = run.most_steps(50);
  ShiftPlanner planner(run, run.settings.adi.shifts);
  double norm = norm2(x.residual);
  const double first_norm = norm;
  for (int k = 0; !(norm <= target); ++k) {
    if (k == most_steps) return out_of_steps("the Riccati iteration", k, norm / run.scale(), "-care_max_it");
    Iterate next{Accumulation(equation.rows(), x.X.stored), x.Kt, x.residual};
    Tall F(equation.rows(), equation.B.cols());
    Sweep sweep(run, planner, next, positive);
    sweep.collect_input_change(F);
    Outcome inner = sweep.run_as_inner_to(std::max(std::min(0.01, norm / run.scale()) * norm, target / 2));
    if (inner.reason == Reason::diverged_iterations) return inner;
    if (!inner.converged()) return beyond_iteration("in an inner equation " + inner.message);

    x.X.combine(1, std::move(next.X), 1);
    x.Kt.add_product(F, equation.R_inverse);
    x.residual = compress(side_by_side({next.residual.L, F}),
                          block_diagonal(diagonal(next.residual.d), -negative), 0.02 * target);
    norm = norm2(x.residual);
    run.log_step(norm, sweep.steps());
    if (!(norm < 1e12 * first_norm))
      return beyond_iteration("its iterates grow without bound, so X is not positive semidefinite");
    limit_width(run, x, outer_width, 1.05);
  }
  return {Reason::converged_tolerance};
}

}  // namespace ldlcare
