#pragma once

#include <optional>
#include <vector>

#include "system/equation/equation.hpp"

namespace ldlcare {

/// The sets of unknowns that A and E do not couple, such as the modes of a modal model. The pencil says
/// nothing about their units: scaling the states of one, and its equations inversely, leaves A and E as they
/// are. All functions are collective.
class ConnectedComponents {
 public:
  explicit ConnectedComponents(const Pencil& pencil);

  /// The powers of two t, constant on each component, for which diag(t)⁻¹B and diag(t)Cᵀ are alike on it.
  /// None if they hardly differ.
  [[nodiscard]] std::optional<Vector> state_scales(const Equation& equation) const;

 private:
  /// For each of this rank's rows, the largest value of its component.
  [[nodiscard]] Vector largest_of_component(const Vector& values) const;

  MPI_Comm comm_;
  std::vector<PetscInt> root_;  ///< for each of this rank's rows, the first one that it is coupled with here
  /// The roots whose components reach other ranks, each with a number that is common to the component.
  std::vector<std::pair<PetscInt, Index>> shared_;
  Index shared_count_ = 0;
};

}  // namespace ldlcare
