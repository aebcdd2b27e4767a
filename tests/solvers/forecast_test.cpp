#include "driver/forecast.hpp"

#include <cmath>

#include "support/catch.hpp"

namespace ldlcare::testing {
namespace {

/// A step each second, of two solves.
std::vector<Step> steady_history(int steps, double digits_per_step) {
  std::vector<Step> history;
  for (int k = 1; k <= steps; ++k) history.push_back({std::pow(10, -digits_per_step * k), 1.0 * k, 2});
  return history;
}

}  // namespace

TEST_CASE("the forecast is the time to the tolerance at the latest pace, and only for a long way") {
  CHECK(long_way_ahead(steady_history(100, 0.01), 1e-12).value_or(0) == Approx(1100));
  CHECK(std::isinf(long_way_ahead(steady_history(100, 0), 1e-12).value_or(0)));
  CHECK_FALSE(long_way_ahead(steady_history(100, 0.1), 1e-12));
  CHECK_FALSE(long_way_ahead(steady_history(10, 0.01), 1e-12));
}

}  // namespace ldlcare::testing
