#include <bit>

#include "solvers/frequency_test.hpp"
#include "solvers/methods.hpp"
#include "solvers/sweep.hpp"
#include "solvers/truncation.hpp"

namespace ldlcare {

Outcome radi(Run& run, Iterate& x, double target) {
  run.begin_method("radi");
  const int most_steps = run.most_steps(run.settings.adi.max_steps);
  ShiftPlanner planner(run, run.settings.adi.shifts);
  Sweep sweep(run, planner, x, run.equation.R_inverse);
  unsigned sign_changes = 0;
  while (!(sweep.residual_norm() <= target)) {
    if (const std::optional<Outcome> failure = sweep.trouble()) return *failure;
    if (sweep.steps() >= most_steps)
      return out_of_steps("RADI", most_steps, sweep.residual_norm() / run.scale(), "-care_max_it");
    if (!sweep.step(target)) return no_usable_shift();
    for (const Slot& slot : sweep.last_batch()) run.record.shifts.push_back(slot.shift);
    run.log_step(sweep.residual_norm(), static_cast<int>(sweep.last_batch().size()));
    limit_growth(run, x);

    // Without a solution, X passes through poles. Test the 1st, 2nd, 4th, … time, to fail early.
    if (sweep.signs_changed() && !run.suspect_frequencies.empty() && std::has_single_bit(++sign_changes))
      if (const std::optional<Outcome> proof = test_frequencies(run, run.suspect_frequencies)) return *proof;
  }
  return {Reason::converged_tolerance};
}

}  // namespace ldlcare
