#pragma once

namespace ldlcare::cli {

/// Starts the program anew if glibc or OpenBLAS should have had other settings, which they read only as they
/// are loaded. Returns if that is not needed or not possible. To be called before MPI starts.
void relaunch_if_needed(char** arguments);

}  // namespace ldlcare::cli
