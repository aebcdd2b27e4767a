#pragma once

#include <thread>

namespace ldlcare::cli {

/// While it lives, rank 0 prints a line whenever it has said nothing for -progress_interval seconds. That
/// takes a thread, since one call of MUMPS or LAPACK may last for minutes.
class Heartbeat {
 public:
  Heartbeat();

 private:
  std::jthread thread_;
};

}  // namespace ldlcare::cli
