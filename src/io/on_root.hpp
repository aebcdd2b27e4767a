#pragma once

#include "petsc/collective.hpp"

namespace ldlcare::io {

/// Runs `work` on rank 0, and throws its error on every rank. Collective.
inline void on_root(MPI_Comm comm, const std::function<void()>& work) {
  share_errors(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

}  // namespace ldlcare::io
