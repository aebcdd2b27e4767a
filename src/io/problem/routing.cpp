#include "io/problem/routing.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/collective.hpp"

namespace ldlcare::io {
namespace {

/// Entries in the order of the ranks that they go to or come from. MPI counts them in bytes.
struct Parcels {
  std::vector<Entry> entries;
  std::vector<int> bytes;
  std::vector<int> offsets;

  explicit Parcels(std::size_t ranks) : bytes(ranks), offsets(ranks) {}

  void make_room() {
    const auto total = std::accumulate(bytes.begin(), bytes.end(), std::int64_t{0});
    if (total > std::numeric_limits<int>::max()) throw std::bad_alloc();
    std::exclusive_scan(bytes.begin(), bytes.end(), offsets.begin(), 0);
    entries.resize(total / sizeof(Entry));
  }
};

void sort_by_owner(const std::vector<Entry>& batch, const std::vector<PetscInt>& ends, Parcels& parcels) {
  constexpr int entry_bytes = sizeof(Entry);
  const auto owner = [&](const Entry& entry) {
    return std::upper_bound(ends.begin(), ends.end(), entry.row) - ends.begin();
  };
  std::fill(parcels.bytes.begin(), parcels.bytes.end(), 0);
  for (const Entry& entry : batch) parcels.bytes[owner(entry)] += entry_bytes;
  parcels.make_room();
  std::vector<int> next = parcels.offsets;
  for (const Entry& entry : batch) {
    int& offset = next[owner(entry)];
    parcels.entries[offset / entry_bytes] = entry;
    offset += entry_bytes;
  }
}

void exchange_parcels(MPI_Comm comm, const Parcels& out, Parcels& in) {
  check_mpi(MPI_Alltoall(out.bytes.data(), 1, MPI_INT, in.bytes.data(), 1, MPI_INT, comm));
  share_errors(comm, [&] { in.make_room(); });
  check_mpi(MPI_Alltoallv(out.entries.data(), out.bytes.data(), out.offsets.data(), MPI_BYTE,
                          in.entries.data(), in.bytes.data(), in.offsets.data(), MPI_BYTE, comm));
}

}  // namespace

void route_entries(Source* source, const Rows& rows, bool transpose,
                   const std::function<void(std::span<const Entry>)>& receive) {
  std::vector<PetscInt> ends(size_of(rows.comm));
  const PetscInt end = rows.first + rows.local;
  check_mpi(MPI_Allgather(&end, 1, MPIU_INT, ends.data(), 1, MPIU_INT, rows.comm));

  std::vector<Entry> batch;
  Parcels out(ends.size());
  Parcels in(ends.size());
  while (true) {
    share_errors(rows.comm, [&] {
      receive(in.entries);
      batch.clear();
      if (source != nullptr) source->read(batch);
      if (batch.empty()) source = nullptr;
      if (transpose) {
        for (Entry& entry : batch) std::swap(entry.row, entry.column);
      }
      sort_by_owner(batch, ends, out);
    });
    if (!any_rank(rows.comm, !batch.empty())) return;
    exchange_parcels(rows.comm, out, in);
  }
}

}  // namespace ldlcare::io
