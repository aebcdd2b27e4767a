#include <bit>

#include "assess/stability/certify.hpp"
#include "methods/adi/sweep.hpp"
#include "methods/newton/methods.hpp"
#include "methods/truncation.hpp"

namespace ldlcare {

Outcome radi(Run& run, Iterate& x, double target) {
  run.begin_method("radi");
  ShiftPlanner planner(run, run.settings.adi.shifts);
  Sweep sweep(run, planner, x, run.equation.R_inverse);
  const Sweep::Limits limits{"RADI", run.most_steps(run.settings.adi.max_steps), "-care_max_it", radi_width};
  unsigned poles = 0;
  int stall_to_test = 20;
  return sweep.run_to(target, limits, [&]() -> std::optional<Outcome> {
    run.log_step(sweep.residual_norm(), static_cast<int>(sweep.last_batch().size()));
    // Without a solution, X passes through poles or the residual stalls. To fail early, test the 1st, 2nd,
    // 4th, … time that either happens.
    const bool passed_pole = sweep.signs_changed() && !run.suspect_frequencies.empty();
    const bool stalls = sweep.idle_solves() >= stall_to_test;
    if (stalls) stall_to_test *= 2;
    if (stalls || (passed_pole && std::has_single_bit(++poles))) return disprove_by_frequencies(run);
    return std::nullopt;
  });
}

}  // namespace ldlcare
