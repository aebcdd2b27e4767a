#include "ldlcare/matrix.hpp"

#include <utility>

#include "petsc/check.hpp"
#include "petsc/owned.hpp"

namespace ldlcare {

Matrix::Matrix(Mat mat) : mat_(mat) { check(PetscObjectReference(as_object(mat))); }

Matrix::Matrix(const Matrix& other) : Matrix(other.mat_) {}

Matrix::Matrix(Matrix&& other) noexcept : mat_(std::exchange(other.mat_, nullptr)) {}

Matrix& Matrix::operator=(Matrix other) noexcept {
  std::swap(mat_, other.mat_);
  return *this;
}

Matrix::~Matrix() { put(); }

Mat* Matrix::put() {
  if (mat_ != nullptr && PetscFinalizeCalled == PETSC_FALSE) static_cast<void>(MatDestroy(&mat_));
  mat_ = nullptr;
  return &mat_;
}

}  // namespace ldlcare
