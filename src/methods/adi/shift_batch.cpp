#include "methods/adi/shift_batch.hpp"

#include <algorithm>

#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// The least shift_distance within a batch.
constexpr double least_separation = 0.45;
/// An optimal shift can mirror an eigenvalue of the open loop, which would make Aᵀ + σEᵀ singular.
constexpr double nudge = 1.0173;

bool group_is_free(const Batch& batch, int group) {
  return std::none_of(batch.begin(), batch.end(),
                      [&](const AssignedShift& assigned) { return assigned.group == group; });
}

/// The factor by which a shift, with its conjugate, shrinks the squared residual of a mode.
double damping(Complex eigenvalue, Complex shift) {
  const double factor = shift_distance(eigenvalue, shift) *
                        (parts_of(shift) == 2 ? shift_distance(eigenvalue, conj(shift)) : 1);
  return factor * factor;
}

Complex shift_for(Complex eigenvalue, const BatchRules& rules) {
  const Complex shift(std::min(nudge * eigenvalue.real(), -rules.least_damping), eigenvalue.imag());
  const Complex real = -std::abs(shift);
  return shift_distance(shift, real) <= rules.real_distance ? real : shift;
}

/// The nearest cached shift within the reuse distance that fits into the batch.
std::optional<AssignedShift> nearest_cached(Complex shift, const std::vector<AssignedShift>& cached,
                                            const Batch& batch, double reach) {
  std::optional<AssignedShift> nearest;
  for (const AssignedShift& assigned : cached) {
    if (!fits(batch, assigned) || shift_distance(shift, assigned.shift) > reach) continue;
    nearest = assigned;
    reach = shift_distance(shift, assigned.shift);
  }
  return nearest;
}

/// The free group whose cached shifts are farthest from this one, so that neighbours can share a batch.
int host_group(Complex shift, const std::vector<AssignedShift>& cached, const Batch& batch, int groups) {
  std::vector<double> crowding(groups, 0);
  for (const AssignedShift& assigned : cached)
    crowding[assigned.group] += 1.1 - shift_distance(shift, assigned.shift);
  for (const AssignedShift& assigned : batch)
    crowding[assigned.group] = std::numeric_limits<double>::infinity();
  return static_cast<int>(std::min_element(crowding.begin(), crowding.end()) - crowding.begin());
}

/// A new shift for the heaviest candidate that no cached one serves.
std::optional<AssignedShift> next_new(const std::vector<ShiftCandidate>& sorted,
                                      const std::vector<AssignedShift>& cached, const Batch& batch,
                                      const BatchRules& rules) {
  for (const ShiftCandidate& candidate : sorted) {
    const Complex shift = shift_for(candidate.value, rules);
    const AssignedShift assigned{shift, host_group(shift, cached, batch, rules.groups)};
    if (!nearest_cached(shift, cached, {}, rules.reuse_distance) && fits(batch, assigned)) return assigned;
  }
  return std::nullopt;
}

/// The cached shift that removes the most weight, if that is worth its columns in L.
std::optional<AssignedShift> next_cached(const std::vector<ShiftCandidate>& sorted,
                                         const std::vector<AssignedShift>& cached, const Batch& batch) {
  std::optional<AssignedShift> best;
  double most_removed = 1e-3 * sorted.front().weight;
  for (const AssignedShift& assigned : cached) {
    if (!fits(batch, assigned)) continue;
    double removed = 0;
    for (const ShiftCandidate& candidate : sorted)
      removed += candidate.weight * (1 - damping(candidate.value, assigned.shift));
    if (removed > most_removed) best = assigned;
    most_removed = std::max(most_removed, removed);
  }
  return best;
}

}  // namespace

bool fits(const Batch& batch, const AssignedShift& assigned) {
  return group_is_free(batch, assigned.group) &&
         std::all_of(batch.begin(), batch.end(), [&](const AssignedShift& other) {
           return shift_distance(assigned.shift, other.shift) >= least_separation;
         });
}

std::vector<Batch> pack_batches(MPI_Comm comm, const std::vector<AssignedShift>& shifts) {
  std::vector<Batch> batches;
  for (const AssignedShift& assigned : shifts) {
    const auto open = std::find_if(batches.begin(), batches.end(),
                                   [&](const Batch& batch) { return agreed(comm, fits(batch, assigned)); });
    (open != batches.end() ? *open : batches.emplace_back()).push_back(assigned);
  }
  return batches;
}

Batch choose_batch(std::vector<ShiftCandidate>& candidates, const std::vector<AssignedShift>& cached,
                   const BatchRules& rules) {
  Batch batch;
  bool factoring = false;
  while (static_cast<int>(batch.size()) < rules.groups) {
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](const auto& a, const auto& b) { return a.weight > b.weight; });
    std::optional<AssignedShift> assigned;
    if (batch.empty()) {
      assigned =
          nearest_cached(shift_for(candidates.front().value, rules), cached, batch, rules.reuse_distance);
      factoring = !assigned;
    }
    if (factoring) assigned = next_new(candidates, cached, batch, rules);
    if (!assigned) assigned = next_cached(candidates, cached, batch);
    if (!assigned) break;
    batch.push_back(*assigned);
    for (ShiftCandidate& candidate : candidates)
      candidate.weight *= damping(candidate.value, assigned->shift);
  }
  return batch;
}

}  // namespace ldlcare
