#pragma once

namespace ldlcare::cli {

/// Keeps freed blocks of the size of a few columns on the heap. The system would have to clear them anew in
/// each step of a solve.
void keep_freed_memory();

}  // namespace ldlcare::cli
