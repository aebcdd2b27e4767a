#pragma once

// OpenBLAS maps a buffer for each thread when that first needs one. If `ulimit -v` leaves no room, it tries
// again forever.

namespace ldlcare::cli {

/// Keeps OpenBLAS from starting threads in a process that is yet to be loaded, if they would use up a limited
/// address space. Says whether the environment was changed for that.
bool forbid_blas_threads_under_a_limit();

/// Throws ResourceError if one more buffer does not fit.
void require_room_for_blas();

/// Sets the number of threads, and has this thread's buffer mapped while there is room. ResourceError if
/// there is none.
void set_up_blas();

}  // namespace ldlcare::cli
