#include "petsc/long_work.hpp"

#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>
#include <list>
#include <thread>

#include "petsc/blas_library.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

using std::chrono::milliseconds;

struct Worker {
  std::future<void> outcome;
  std::thread thread;

  [[nodiscard]] bool ends_within(milliseconds time) const {
    return outcome.wait_for(time) == std::future_status::ready;
  }
};

/// The workers that nobody waits for. At the exit of the process they are halted, as OpenBLAS then frees the
/// memory that they work in.
class Abandoned {
 public:
  Abandoned() = default;
  Abandoned(const Abandoned&) = delete;
  Abandoned& operator=(const Abandoned&) = delete;
  ~Abandoned() {
    static_cast<void>(std::signal(SIGURG, halt));
    for (Worker& worker : workers_) {
      has_halted = false;
      pthread_kill(worker.thread.native_handle(), SIGURG);
      while (!has_halted && !worker.ends_within(milliseconds(1))) continue;
      worker.thread.detach();
    }
  }

  void add(Worker worker) { workers_.push_back(std::move(worker)); }

 private:
  static void halt(int) {
    has_halted = true;
    while (true) ::pause();
  }

  static inline std::atomic<bool> has_halted = false;
  std::list<Worker> workers_;
};

}  // namespace

void run_while_polling(MPI_Comm comm, std::function<void()> work, const std::function<void()>& poll) {
  const bool is_first = rank_of(comm) == 0;
  const auto task = std::make_shared<std::packaged_task<void()>>(is_first ? std::move(work) : [] {});
  Worker worker{task->get_future(), {}};
  try {
    if (is_first && poll)
      worker.thread = std::thread([task, threads = openmp_threads()] {
        set_openmp_threads(threads);
        (*task)();
      });
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): without a thread it runs below
  }
  if (!worker.thread.joinable()) (*task)();

  try {
    while (!agreed(comm, worker.ends_within(milliseconds(200)))) poll();
  } catch (...) {
    static Abandoned abandoned;
    if (worker.thread.joinable()) abandoned.add(std::move(worker));
    throw;
  }
  if (worker.thread.joinable()) worker.thread.join();
  share_errors(comm, [&] { worker.outcome.get(); });
}

}  // namespace ldlcare
