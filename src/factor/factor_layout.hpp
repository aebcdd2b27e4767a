#pragma once

#include <petscsf.h>

#include "factor/bundling.hpp"
#include "factor/polynomial.hpp"
#include "linalg/tall.hpp"
#include "petsc/linear_solver.hpp"

namespace ldlcare {

/// The order and the distribution of the unknowns in the matrices that one group of ranks factors.
class FactorLayout {
 public:
  /// Bundles the unknowns, unless the pencil is small or options choose the solver or its ordering.
  /// `group_rows` distributes them, in their own order, over this rank's group. Collective over all ranks.
  static FactorLayout bundled(const MatrixPolynomial& polynomial, const Rows& group_rows);
  /// The same with all unknowns, in their own order, on the first rank of the group.
  static FactorLayout gathered(const MatrixPolynomial& polynomial, const Rows& group_rows);

  /// With the padding of the bundles.
  [[nodiscard]] const Rows& rows() const { return rows_; }
  [[nodiscard]] PetscInt bundle_size() const { return bundle_size_; }
  /// The bytes that the ranks of the group can have together.
  [[nodiscard]] double memory() const { return memory_; }
  /// As Bundling::dimensions.
  [[nodiscard]] int dimensions() const { return dimensions_; }
  [[nodiscard]] LinearSolver::Ordering ordering() const {
    return dimensions_ == 3 ? LinearSolver::Ordering::dissection : LinearSolver::Ordering::minimum_degree;
  }
  /// The unknown in each of this rank's rows, or Bundling::padding.
  [[nodiscard]] const std::vector<PetscInt>& unknowns() const { return unknowns_; }
  [[nodiscard]] PetscInt row_of(PetscInt unknown) const {
    return positions_.empty() ? unknown : positions_[unknown];
  }

  /// Moves a block from the group's rows to these, with zeros in the padding, and back. Collective over the
  /// group.
  [[nodiscard]] Tall from_group_rows(Tall W) const;
  [[nodiscard]] Tall to_group_rows(Tall X) const;

 private:
  FactorLayout(const MatrixPolynomial& polynomial, const Rows& group_rows);
  void arrange(const Bundling& bundling);
  /// Connects `unknowns_` to the group's rows.
  void connect();

  Rows group_rows_;
  Rows rows_;
  double memory_;
  PetscInt bundle_size_ = 1;
  int dimensions_ = 2;
  std::vector<PetscInt> unknowns_;
  std::vector<PetscInt> positions_;
  Owned<PetscSF, PetscSFDestroy> forest_;  ///< its roots are the group's rows, its leaves these
};

}  // namespace ldlcare
