#pragma once

#include <petscsys.h>

namespace ldlcare {

/// The memory of the nodes of `comm` together: on each, the physical memory or the cgroup limit. Collective.
double total_memory_bytes(MPI_Comm comm);

/// Returns the freed parts of the heap to the system, where the C library can.
void release_free_memory();

}  // namespace ldlcare
