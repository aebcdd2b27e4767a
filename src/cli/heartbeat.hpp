#pragma once

#include <string>
#include <thread>

#include "ldlcare/settings.hpp"

namespace ldlcare::cli {

/// What the heartbeat names from now on.
void enter_phase(const std::string& words);
/// Sets the callbacks that print the progress of the library's work.
void show_progress(Settings& settings);

/// While it lives, rank 0 names each phase that lasts, and prints a line whenever it has said nothing for
/// -progress_interval seconds. That takes a thread, since one call of MUMPS or LAPACK may last for minutes.
class Heartbeat {
 public:
  Heartbeat();

 private:
  std::jthread thread_;
};

}  // namespace ldlcare::cli
