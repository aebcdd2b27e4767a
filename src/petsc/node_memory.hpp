#pragma once

#include <petscsys.h>

#include <string>

namespace ldlcare {

/// The least memory limit of this process's control groups and their ancestors, in version 1 or 2; infinity
/// if there is none. /proc and /sys are looked for under `root`.
double cgroup_limit_bytes(const std::string& root = "");

/// What each of so many processes on this node can have: an even share of the physical memory or of the
/// control group's limit, and no more than `ulimit -v`.
double memory_per_process(int processes);

/// How many ranks of `comm` are on this rank's node. Collective.
int ranks_on_node(MPI_Comm comm);

/// What the ranks of `comm` can have together. Collective.
double total_memory_bytes(MPI_Comm comm);

/// Returns the freed parts of the heap to the system, where the C library can.
void release_free_memory();
/// That call pays after a block of more numbers than this has moved or shrunk.
inline constexpr long large_block = 10'000'000;

}  // namespace ldlcare
