#pragma once

namespace ldlcare {

/// The rank that the launcher has given this process, or 0 without a launcher. MPI need not run yet.
int launched_rank();

/// Spares Open MPI its search for networks on one node, and its daemon without a launcher. The settings of
/// the user and the site stay, and other MPIs ignore ours. To be called before MPI starts.
void shorten_mpi_start();

}  // namespace ldlcare
