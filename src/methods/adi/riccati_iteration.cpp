#include "methods/adi/riccati_iteration.hpp"

#include "methods/adi/sweep.hpp"
#include "methods/truncation.hpp"

namespace ldlcare {

std::optional<Failure> riccati_iteration(Context& context, Iterate& x, double target) {
  context.begin(Method::ri);
  const Equation& equation = context.equation;
  if (!zero_iterate(equation, false).residual.is_semidefinite())
    return Failure{Cause::indefinite_constant_term};
  // R⁻¹ = G₊ + G₋. Each step solves for G₊, which leaves the semidefinite residual −F G₋ Fᵀ, F = EᵀΔX B.
  const Small positive = positive_part_of_inverse(equation);
  const Small negative = equation.R_inverse - positive;
  const int most_steps = context.most_steps(50);
  ShiftPlanner planner(context, context.settings.adi.shifts);
  double norm = norm2(x.residual);
  const double first_norm = norm;
  for (int k = 0; !(norm <= target); ++k) {
    if (k == most_steps) return out_of_steps(Iteration::riccati, k, norm / context.scale());
    Iterate next{Accumulation(equation.rows(), x.X.stored), x.Kt, x.residual};
    Tall F(equation.rows(), equation.B.cols());
    Sweep sweep(context, planner, next, positive);
    sweep.collect_input_change(F);
    const std::optional<Failure> inner =
        sweep.run_as_inner_to(std::max(std::min(0.01, norm / context.scale()) * norm, target / 2));
    if (inner) return inner->cause == Cause::step_limit ? inner : Failure{Cause::inner_equation_failed};

    x.X.combine(1, std::move(next.X), 1);
    x.Kt.add_product(F, equation.R_inverse);
    x.residual = compress(side_by_side({next.residual.L, F}),
                          block_diagonal(diagonal(next.residual.d), -negative), 0.02 * target);
    norm = norm2(x.residual);
    context.log_step(norm, sweep.steps());
    if (!(norm < 1e12 * first_norm)) return Failure{Cause::iterates_unbounded};
    limit_width(context, x, outer_width, 1.05);
  }
  return std::nullopt;
}

}  // namespace ldlcare
