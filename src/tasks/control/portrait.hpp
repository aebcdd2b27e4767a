#pragma once

#include <vector>

#include "linalg/dense/state_space.hpp"

namespace ldlcare {

/// The poles and the responses of a small system, on grids that suit it. Nothing here communicates.
struct Portrait {
  std::vector<Complex> poles;
  std::vector<double> frequencies;
  std::vector<double> gains;
  std::vector<Complex> frequency_response;
  std::vector<double> times;
  std::vector<double> step_response;
};

/// Poles that a `coarse` model of the same system does not share are artefacts of the truncation, and are
/// left out. The gains are those of left · G · right, and `peak` is one of the frequencies.
Portrait portrait_of(const StateSpace& system, const StateSpace& coarse, bool discrete, bool stable,
                     const Small& left, const Small& right, double peak);

}  // namespace ldlcare
