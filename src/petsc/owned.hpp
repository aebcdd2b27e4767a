#pragma once

#include <petscsys.h>

#include <utility>

namespace ldlcare {

/// The move-only owner of a PETSc or SLEPc handle, such as Owned<Vec, VecDestroy>.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { put(); }

  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)
  /// Destroys the object and gives the address that a PETSc constructor fills.
  Handle* put() {
    if (handle_ != nullptr && PetscFinalizeCalled == PETSC_FALSE) static_cast<void>(destroy(&handle_));
    handle_ = nullptr;
    return &handle_;
  }

 private:
  Handle handle_ = nullptr;
};

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

}  // namespace ldlcare
