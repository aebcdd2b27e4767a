#include "tasks/horizon/timeline.hpp"

#include <cmath>

#include "ldlcare/errors.hpp"
#include "petsc/text.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare {
namespace {

constexpr double rounding_of_times = 1e-9;

void check_hold(const Problem& problem) {
  if (problem.discrete)
    throw InputError("-hold samples a plant in continuous time; leave out -discrete or -hold");
  if (problem.form == Form::lyapunov)
    throw InputError("the equation lyapunov has no input to hold; leave out -hold");
  if (problem.form == Form::hinf || problem.form == Form::br || problem.form == Form::pr)
    throw InputError("-hold would hold the disturbances of " + to_string(problem.form) +
                     " too; choose lqr, or use ldlcare design -equation hinf -hold");
}

}  // namespace

double Timeline::steps_in(double time) const {
  const double steps = time / step();
  const double nearest = std::round(steps);
  return std::abs(steps - nearest) <= rounding_of_times * std::max(steps, 1.0) ? nearest : std::floor(steps);
}

Timeline Timeline::of(const Problem& problem) {
  for (const auto& [name, value] : {std::pair{"-horizon", problem.horizon}, {"-hold", problem.hold}})
    if (value != 0 && !(value > 0 && std::isnormal(value)))
      throw InputError(std::string(name) + " is " + text(value) + ", but must be positive and finite");
  const Timeline timeline{problem.horizon, problem.hold, problem.discrete};
  if (problem.times < 0) throw InputError("-times must be positive");
  if (timeline.is_steady() && (problem.times > 0 || problem.Qf != nullptr))
    throw InputError((problem.times > 0 ? "-times" : label_of(problem, "Qf")) + " belongs to -horizon");
  if (timeline.hold > 0) check_hold(problem);
  const double step = timeline.step();
  if (step > 0 && !timeline.is_steady() &&
      (std::abs(timeline.steps_in(timeline.horizon) * step / timeline.horizon - 1) > rounding_of_times ||
       timeline.horizon > 0x1p50 * step))
    throw InputError("-horizon " + text(timeline.horizon, 12) +
                     " must be a whole number, below 1e15, of steps" +
                     (problem.discrete ? "" : " of -hold " + text(step, 12)));
  return timeline;
}

bool is_timed(const Problem& problem) {
  return problem.horizon != 0 || problem.hold != 0 || problem.times != 0 || problem.Qf != nullptr;
}

void refuse_timing(const Problem& problem, const std::string& task) {
  if (is_timed(problem))
    throw InputError(task + " takes no horizon and no hold; leave them out, or use solve");
}

}  // namespace ldlcare
