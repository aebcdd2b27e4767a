#pragma once

namespace ldlcare::cli {

/// From now on SIGUSR1 asks for a checkpoint, where it would have ended the process.
void listen_for_checkpoint_signal();
/// From now on SIGTERM and SIGINT ask for a stop, and a second of them ends the process at once.
void listen_for_stop_signals();

bool stop_is_wanted();
bool checkpoint_is_wanted();
void forget_checkpoint_signal();

}  // namespace ldlcare::cli
