#include "driver/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ldlcare {

std::optional<double> long_way_ahead(const std::vector<Step>& history, double tolerance) {
  // Any mesh of low rank is solved by then.
  constexpr int usual_solves = 150;
  int solves = 0;
  for (const Step& step : history) solves += step.inner_steps;
  if (solves < usual_solves || history.size() < 4) return std::nullopt;

  const double seconds = history.back().seconds;
  double least = std::numeric_limits<double>::infinity();
  Step halfway = history.front();
  for (const Step& step : history) {
    least = std::min(least, step.residual);
    if (step.seconds <= seconds / 2) halfway = {least, step.seconds};
  }
  if (!(least > tolerance)) return std::nullopt;
  const double ahead =
      (seconds - halfway.seconds) * std::log(least / tolerance) / std::log(halfway.residual / least);
  return ahead > 3 * seconds ? std::optional(ahead) : std::nullopt;
}

}  // namespace ldlcare
