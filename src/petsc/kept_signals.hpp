#pragma once

#include <csignal>

namespace ldlcare {

/// Goes around work that may call METIS. That takes over SIGTERM and SIGABRT, and puts the program's handlers
/// back without their flags, so that each would serve only once.
class KeptSignals {
 public:
  KeptSignals() {
    ::sigaction(SIGTERM, nullptr, &on_termination_);
    ::sigaction(SIGABRT, nullptr, &on_abort_);
  }
  KeptSignals(const KeptSignals&) = delete;
  KeptSignals& operator=(const KeptSignals&) = delete;
  ~KeptSignals() {
    ::sigaction(SIGTERM, &on_termination_, nullptr);
    ::sigaction(SIGABRT, &on_abort_, nullptr);
  }

 private:
  struct sigaction on_termination_ {};
  struct sigaction on_abort_ {};
};

}  // namespace ldlcare
