#pragma once

#include <vector>

#include "linalg/dense/state_space.hpp"

namespace ldlcare {

// The responses of a small system. Nothing here communicates.

/// G(s) at each point, from one Schur form.
std::vector<ComplexSmall> responses_at(const StateSpace& system, const std::vector<Complex>& points);

/// The outputs after a unit step in each input, from time 0 on. In discrete time the stride is a power of
/// two.
class StepResponse {
 public:
  StepResponse(const StateSpace& system, bool discrete, double stride);

  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] double stride() const { return stride_; }
  [[nodiscard]] Small outputs() const { return readout_ * state_; }
  void advance();
  void double_stride();

 private:
  Small readout_;  ///< [C D]
  Small change_;   ///< of the state [x; u] over a stride
  Small state_;
  double stride_;
  double time_ = 0;
};

}  // namespace ldlcare
