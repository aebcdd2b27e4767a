#include <bit>

#include "solvers/frequency_test.hpp"
#include "solvers/methods.hpp"
#include "solvers/sweep.hpp"
#include "solvers/truncation.hpp"

namespace ldlcare {

Outcome radi(Run& run, Iterate& x, double target) {
  // Below this width a truncation takes longer than it saves in the checks and the output.
  constexpr Index radi_width = 1000;
  run.begin_method("radi");
  const int most_steps = run.most_steps(run.settings.adi.max_steps);
  ShiftPlanner planner(run, run.settings.adi.shifts);
  Sweep sweep(run, planner, x, run.equation.R_inverse);
  unsigned poles = 0;
  int stall_to_test = 20;
  while (!(sweep.residual_norm() <= target)) {
    if (const std::optional<Outcome> failure = sweep.trouble()) return *failure;
    if (sweep.steps() >= most_steps)
      return out_of_steps("RADI", most_steps, sweep.residual_norm() / run.scale(), "-care_max_it");
    if (!sweep.step(target)) return no_usable_shift();
    for (const Slot& slot : sweep.last_batch()) run.record.shifts.push_back(slot.shift);
    run.log_step(sweep.residual_norm(), static_cast<int>(sweep.last_batch().size()));
    limit_width(run, x, radi_width);

    // Without a solution, X passes through poles or the residual stalls. To fail early, test the 1st, 2nd,
    // 4th, … time that either happens.
    const bool passed_pole = sweep.signs_changed() && !run.suspect_frequencies.empty();
    const bool stalls = sweep.idle_solves() >= stall_to_test;
    if (stalls) stall_to_test *= 2;
    if (stalls || (passed_pole && std::has_single_bit(++poles)))
      if (const std::optional<Outcome> proof = test_frequencies(run)) return *proof;
  }
  return {Reason::converged_tolerance};
}

}  // namespace ldlcare
