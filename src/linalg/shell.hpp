#pragma once

#include <exception>

#include "linalg/tall.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

/// The Vec on a block's array: on each rank, one local column after the other. Collective.
Owned<Vec, VecDestroy> vec_view(const Tall& V);

/// A MATSHELL for a linear map of n × `columns` blocks, whose Vecs are laid out as by `vec_view`.
class Shell {
 public:
  /// Collective.
  Shell(const Rows& rows, Index columns, std::function<Tall(Tall)> map);
  Shell(const Shell&) = delete;
  Shell& operator=(const Shell&) = delete;
  ~Shell() = default;

  [[nodiscard]] Mat matrix() const { return matrix_; }
  /// Checks the code of a PETSc call that used the matrix. An exception of the map must not unwind through
  /// PETSc, so it is thrown from here.
  void check(PetscErrorCode code) const;

 private:
  static PetscErrorCode multiply(Mat matrix, Vec x, Vec y) noexcept;

  Rows rows_;
  Index columns_;
  std::function<Tall(Tall)> map_;
  std::exception_ptr error_;
  Matrix matrix_;
};

}  // namespace ldlcare
