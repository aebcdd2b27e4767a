#pragma once

#include <petscsf.h>

#include <vector>

#include "linalg/tall.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

/// New numbers for this rank's rows, and the distribution that goes with them.
struct Numbering {
  std::vector<PetscInt> numbers;
  Rows rows;

  /// The numbers stay, and only the distribution changes.
  static Numbering moving(const Rows& from, const Rows& to);
};

/// The values of the rows `wanted`, where each rank holds those of its own `rows`. Collective.
std::vector<PetscInt> look_up(const Rows& rows, const std::vector<PetscInt>& values,
                              const std::vector<PetscInt>& wanted);

/// Moves rows to their places in another numbering, and back. All functions are collective.
class RowMap {
 public:
  RowMap(const Rows& from, Numbering to);

  [[nodiscard]] const Rows& from() const { return from_; }
  [[nodiscard]] Tall forward(const Tall& V) const;
  /// It frees V's columns as it goes, so pass a wide block with std::move.
  [[nodiscard]] Tall back(Tall V) const;
  /// An AIJ matrix that is distributed by from(), with its rows and its columns renumbered.
  [[nodiscard]] Matrix permuted(Mat M) const;

 private:
  Rows from_;
  Numbering to_;
  Owned<PetscSF, PetscSFDestroy> forest_;  ///< its leaves are the old rows, its roots the new ones
};

}  // namespace ldlcare
