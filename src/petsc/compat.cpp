#include "petsc/compat.hpp"

#include <cerrno>

#include "petsc/check.hpp"
#include "petsc/owned.hpp"
#include "petsc/transposed_view.hpp"

#if PETSC_VERSION_LT(3, 22, 0)
// Exported, but declared only in a private header.
extern "C" PetscErrorCode PetscObjectStateGet(PetscObject, PetscObjectState*);
#endif

namespace ldlcare {

std::string error_text(PetscErrorCode code) {
  const char* kind = nullptr;
#if PETSC_VERSION_LT(3, 25, 0)
  char* detail = nullptr;
#else
  const char* detail = nullptr;
#endif
  static_cast<void>(PetscErrorMessage(code, &kind, &detail));
  if (detail != nullptr && *detail != '\0') return detail;
  return kind != nullptr ? kind : "error " + std::to_string(code);
}

bool is_out_of_memory(PetscErrorCode code) {
#if PETSC_VERSION_LT(3, 19, 0)
  // Its allocator reports a line number in place of the code, and the name of a function as the message.
  if (errno == ENOMEM && error_text(code).find(' ') == std::string::npos) return true;
#endif
  return code == PETSC_ERR_MEM;
}

void attach(PetscObject object, const char* name, std::shared_ptr<void> value) {
  using Held = std::shared_ptr<void>;
  Owned<PetscContainer, PetscContainerDestroy> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  check(PetscContainerSetPointer(container, new Held(std::move(value))));
#if PETSC_VERSION_LT(3, 23, 0)
  check(PetscContainerSetUserDestroy(container, [](void* held) {
    delete static_cast<Held*>(held);
    return PetscErrorCode{};
  }));
#else
  check(PetscContainerSetCtxDestroy(container, [](auto held) {
    delete *reinterpret_cast<Held**>(held);
    return PetscErrorCode{};
  }));
#endif
  check(PetscObjectCompose(object, name, as_object<PetscContainer>(container)));
}

std::shared_ptr<void> attached(PetscObject object, const char* name) {
  PetscObject container = nullptr;
  check(PetscObjectQuery(object, name, &container));
  if (container == nullptr) return nullptr;
  void* held = nullptr;
  check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &held));
  return *static_cast<std::shared_ptr<void>*>(held);
}

Mat behind_transpose(Mat mat) {
  Mat inner = viewed_matrix(mat);
#if PETSC_VERSION_GE(3, 21, 0)
  if (inner != nullptr) return transpose_of_view(mat);
#endif
  return inner;
}

void set_shell_multiply(Mat shell, PetscErrorCode (*multiply)(Mat, Vec, Vec)) {
#if PETSC_VERSION_LT(3, 24, 0)
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
#else
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<PetscErrorCodeFn*>(multiply)));
#endif
}

PetscObjectState state_of(Mat mat) {
  PetscObjectState state = 0;
  if (mat == nullptr) return state;
#if PETSC_VERSION_LT(3, 22, 0)
  check(PetscObjectStateGet(as_object(mat), &state));
#elif PETSC_VERSION_LT(3, 26, 0)
  check(MatGetState(mat, &state));
#else
  MatState whole{};
  check(MatGetState(mat, &whole));
  state = whole.state;
#endif
  Mat inner = viewed_matrix(mat);
  return state + (inner != nullptr ? state_of(inner) : 0);
}

PetscViewer viewer_from_option(MPI_Comm comm, const char* name) {
  PetscViewer viewer = nullptr;
  PetscViewerFormat format = PETSC_VIEWER_DEFAULT;
  PetscBool given = PETSC_FALSE;
#if PETSC_VERSION_LT(3, 22, 0)
  check(PetscOptionsGetViewer(comm, nullptr, nullptr, name, &viewer, &format, &given));
#else
  check(PetscOptionsCreateViewer(comm, nullptr, nullptr, name, &viewer, &format, &given));
#endif
  return viewer;
}

void release_option_viewer(PetscViewer viewer) {
  if (viewer == nullptr || PetscFinalizeCalled == PETSC_TRUE) return;
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
  static_cast<void>(PetscOptionsRestoreViewer(&viewer));
#else
  static_cast<void>(PetscViewerDestroy(&viewer));
#endif
}

}  // namespace ldlcare
