#pragma once

#include "linalg/dense/state_space.hpp"

namespace ldlcare {

/// The transfer function as a sum over the modes: quick at many points, but only as good as the eigenvectors.
class ModalResponse {
 public:
  explicit ModalResponse(const StateSpace& system);

  [[nodiscard]] const ComplexVector& poles() const { return poles_; }
  /// The norm of each pole's residue.
  [[nodiscard]] Vector residues() const {
    return C_.colwise().norm().transpose().cwiseProduct(B_.rowwise().norm());
  }
  /// In real form.
  [[nodiscard]] Small operator()(Complex s) const;

 private:
  ComplexVector poles_;
  ComplexSmall B_;
  ComplexSmall C_;
  Small D_;
};

}  // namespace ldlcare
