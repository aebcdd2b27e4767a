#include "cli/heartbeat.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <system_error>

#include "cli/console.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

using Seconds = std::chrono::duration<double>;

/// Calls neither MPI nor PETSc, which belong to the main thread.
void beat(const std::stop_token& stop, Seconds interval) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any alarm;
  for (Clock::time_point last_beat = start; !stop.stop_requested();) {
    const Seconds silence = Clock::now() - std::max(last_beat, last_said());
    if (silence < interval) {
      alarm.wait_for(lock, stop, std::min(interval - silence, Seconds(3600)), [] { return false; });
      continue;
    }
    last_beat = Clock::now();
    std::printf("still working after %.0f s\n", Seconds(last_beat - start).count());
    std::fflush(stdout);
  }
}

}  // namespace

Heartbeat::Heartbeat() {
  const Seconds interval(real_option("-progress_interval").value_or(30));
  if (interval.count() == 0 || rank_of(MPI_COMM_WORLD) != 0) return;
  try {
    thread_ = std::jthread(beat, std::max(interval, Seconds(0.01)));
  } catch (const std::system_error&) {
    // There is no memory for a thread, and the run can do without it.
  }
}

}  // namespace ldlcare::cli
