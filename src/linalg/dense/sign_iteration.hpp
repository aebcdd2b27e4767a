#pragma once

#include "linalg/small.hpp"

namespace ldlcare::dense {

/// Z ← (Z / c + c E Z⁻¹ E) / 2 with c = |det Z / det E|^(1/n), which tends to E sign(E⁻¹Z).
class SignIteration {
 public:
  SignIteration(Small Z, Small E);

  /// The Z⁻¹E and the c of a step.
  struct Taken {
    Small quotient;
    double scale = 1;
  };
  Taken step();

  [[nodiscard]] bool is_done() const;
  [[nodiscard]] bool has_converged() const { return converged_; }
  [[nodiscard]] int steps() const { return steps_; }
  [[nodiscard]] Small& iterate() { return Z_; }

 private:
  Small Z_;
  Small E_;
  double log_determinant_E_;
  double change_ = 1;
  int steps_ = 0;
  bool converged_ = false;
};

}  // namespace ldlcare::dense
