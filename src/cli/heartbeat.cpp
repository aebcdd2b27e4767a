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
using Clock = std::chrono::steady_clock;

/// A phase is named once it has lasted so long.
constexpr Seconds long_phase{2};

struct CurrentPhase {
  std::mutex mutex;
  std::string words;
  Clock::time_point start;
  bool is_named = true;
};
CurrentPhase current_phase;

/// Calls neither MPI nor PETSc, which belong to the main thread.
void beat(const std::stop_token& stop, Seconds interval) {
  const Clock::time_point start = Clock::now();
  std::unique_lock lock(current_phase.mutex);
  std::condition_variable_any alarm;
  for (Clock::time_point last_beat = start; !stop.stop_requested();) {
    const Clock::time_point now = Clock::now();
    const bool is_due = !current_phase.is_named && now - current_phase.start >= long_phase;
    if (!is_due && now - std::max(last_beat, last_said()) < interval) {
      alarm.wait_for(lock, stop, std::min(interval, long_phase) / 4, [] { return false; });
      continue;
    }
    last_beat = now;
    current_phase.is_named = true;
    const std::string words = current_phase.words.empty() ? "" : ": " + current_phase.words;
    lock.unlock();
    std::printf("still working after %.0f s%s\n", Seconds(now - start).count(), words.c_str());
    std::fflush(stdout);
    lock.lock();
  }
}

}  // namespace

void enter_phase(const std::string& words) {
  const std::scoped_lock lock(current_phase.mutex);
  current_phase.words = words;
  current_phase.start = Clock::now();
  current_phase.is_named = false;
}

void show_progress(Settings& settings) {
  if (!settings.monitor) settings.monitor = progress_monitor(settings.method);
  settings.on_start = say;
  settings.on_phase = enter_phase;
  settings.on_forecast = [](const std::string& forecast) { say(forecast + "\n"); };
}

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
