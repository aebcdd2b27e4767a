#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <type_traits>

namespace ldlcare {

/// Runs `work` on rank 0, in a thread of its own if there is a `poll`, which all ranks call meanwhile. LAPACK
/// cannot be interrupted, so if `poll` throws, the thread is left to end by itself. `work` must therefore own
/// its data, and must not communicate. All ranks get its error. Collective.
void run_while_polling(MPI_Comm comm, std::function<void()> work, const std::function<void()>& poll);

/// The same with a result, which only rank 0 gets.
template <class Work>
auto long_work(MPI_Comm comm, const std::function<void()>& poll, Work work) {
  const auto result = std::make_shared<std::invoke_result_t<Work>>();
  run_while_polling(
      comm, [result, work = std::move(work)] { *result = work(); }, poll);
  return std::move(*result);
}

}  // namespace ldlcare
