#include "system/shifted/shifted_solver.hpp"

#include <algorithm>

#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"
#include "system/pencil/second_order.hpp"

namespace ldlcare {
namespace {

/// More shifts at once than this add little, since they have to lie well apart.
constexpr int most_automatic_groups = 8;
/// Each factorization holds an MPI communicator, and those are limited.
constexpr int most_factors_per_group = 200;
/// Without a given budget, the cache ends where it is beyond both of these: eight shifts cover eight decades
/// of a spectrum, and further large factorizations cost about the time that they save.
constexpr int ample_factors = 8;
constexpr double ample_bytes = 2e9;

int choose_groups(const Pencil& pencil, int wanted, double budget_bytes) {
  const int ranks = size_of(pencil.comm());
  if (wanted > 0) return std::min(wanted, ranks);
  MatInfo info{};
  check(MatGetInfo(pencil.At(), MAT_GLOBAL_SUM, &info));
  // A group should have room for a factorization: in two dimensions, some 100 bytes per entry of A.
  const double affordable = budget_bytes / (100 * (info.nz_used + 1));
  return agreed(pencil.comm(),
                static_cast<int>(std::clamp<double>(affordable, 1, std::min(ranks, most_automatic_groups))));
}

double size_relative_to_real(Complex shift) { return parts_of(shift) == 1 ? 1 : 4; }

}  // namespace

double shift_distance(Complex a, Complex b) { return std::abs(a - b) / std::abs(a + conj(b)); }

ShiftedSolver::ShiftedSolver(const Pencil& pencil, int groups, double budget_bytes)
    : rows_(pencil.rows()),
      structure_(pencil.second_order()),
      factors_users_transpose_(pencil.holds_users_transposes()),
      polynomial_(pencil.polynomial()),
      has_given_budget_(budget_bytes > 0),
      budget_bytes_(budget_bytes > 0 ? budget_bytes : total_memory_bytes(pencil.comm()) / 2),
      groups_(polynomial_.rows(), choose_groups(pencil, groups, budget_bytes_)),
      layout_(polynomial_, groups_.rows()),
      matrices_(polynomial_, layout_) {}

std::vector<Slot> ShiftedSolver::cached() const {
  std::vector<Slot> slots;
  for (const Entry& entry : cache_) slots.push_back(entry.slot);
  return slots;
}

Work ShiftedSolver::take_work() {
  work_.groups = groups();
  return std::exchange(work_, {});
}

std::list<ShiftedSolver::Entry>::iterator ShiftedSolver::find(const Slot& slot) {
  return std::find_if(cache_.begin(), cache_.end(), [&](const Entry& entry) { return entry.slot == slot; });
}

bool ShiftedSolver::has_room(const Slot& slot) const {
  double bytes = real_factor_bytes_ * size_relative_to_real(slot.shift);
  int count = 0;
  for (const Entry& entry : cache_) {
    if (entry.slot.group != slot.group) continue;
    bytes += entry.bytes;
    ++count;
  }
  if (count == 0) return true;
  const bool is_ample =
      !has_given_budget_ && count * groups() >= ample_factors && count >= 2 && bytes * groups() > ample_bytes;
  return !is_ample && count < most_factors_per_group && bytes * groups() <= budget_bytes_;
}

bool ShiftedSolver::is_full() const {
  for (int group = 0; group < groups(); ++group)
    if (has_room({-1, group})) return false;
  return true;
}

std::unique_ptr<ShiftFactor> ShiftedSolver::make_room(const Slot& slot) {
  // The shift with the nearest neighbour is missed least.
  const auto isolation = [&](const Entry& entry) {
    if (entry.slot.group != slot.group) return std::numeric_limits<double>::infinity();
    double distance = shift_distance(entry.slot.shift, slot.shift);
    for (const Entry& other : cache_)
      if (&other != &entry) distance = std::min(distance, shift_distance(entry.slot.shift, other.slot.shift));
    return distance;
  };
  std::unique_ptr<ShiftFactor> evicted;
  while (!has_room(slot)) {
    std::vector<double> isolations;
    for (const Entry& entry : cache_) isolations.push_back(isolation(entry));
    const auto position = std::min_element(isolations.begin(), isolations.end()) - isolations.begin();
    const auto victim = std::next(cache_.begin(), agreed(rows_.comm, position));
    evicted = std::move(victim->factor);
    cache_.erase(victim);
  }
  return evicted;
}

void ShiftedSolver::factor_on_group(Entry& entry) {
  const auto kind = polynomial_.is_symmetric ? LinearSolver::Kind::symmetric : LinearSolver::Kind::general;
  if (!entry.factor) entry.factor = std::make_unique<ShiftFactor>(layout_, kind, "care_shift_");
  if (!entry.factor->factor(matrices_, entry.slot.shift)) return;
  const LinearSolver& solver = entry.factor->solver();
  entry.bytes = solver.bytes();
  if (parts_of(entry.slot.shift) == 2) return;
  entry.is_definite = polynomial_.is_symmetric && solver.negative_pivots() == 0;
  real_factor_size_ = solver.size();
}

Batch ShiftedSolver::prepare(const Batch& batch) {
  std::vector<Entry*> fresh;
  for (const Slot& slot : batch) {
    if (const auto entry = find(slot); entry != cache_.end())
      cache_.splice(cache_.end(), cache_, entry);
    else
      fresh.push_back(&cache_.emplace_back(Entry{.slot = slot, .factor = make_room(slot)}));
  }
  if (fresh.empty()) return batch;

  groups_.run([&] {
    for (Entry* entry : fresh)
      if (entry->slot.group == groups_.own()) factor_on_group(*entry);
  });
  release_free_memory();
  for (double* size : {&real_factor_size_.entries, &real_factor_size_.flops})
    *size = max_over(rows_.comm, *size);
  Batch usable = batch;
  for (Entry* entry : fresh) {
    ++work_.factorizations;
    entry->bytes = max_over(rows_.comm, entry->bytes);
    entry->is_definite = any_rank(rows_.comm, entry->is_definite);
    if (entry->bytes > 0) {
      real_factor_bytes_ = entry->bytes / size_relative_to_real(entry->slot.shift);
    } else {
      std::erase(usable, entry->slot);
      evict(entry->slot);
    }
  }
  return usable;
}

Tall ShiftedSolver::solve(const Batch& batch, const std::vector<Tall>& W, bool transpose) {
  transpose = transpose != is_reversed_;
  if (!structure_) {
    Tall V = solve_factored(batch, W, transpose);
    V.local() = -V.local();
    return V;
  }
  std::vector<Complex> shifts;
  for (const Slot& slot : batch) shifts.push_back(slot.shift);
  return structure_->solve(
      shifts, W, transpose != factors_users_transpose_,
      [&](const std::vector<Tall>& halves) { return solve_factored(batch, halves, transpose); });
}

Tall ShiftedSolver::solve_factored(const Batch& batch, const std::vector<Tall>& W, bool transpose) {
  Index columns = 0;
  for (const Tall& block : W) columns += block.cols();
  Tall V = Tall::uninitialized(polynomial_.rows(), columns);
  std::vector<const Tall*> sources(groups(), nullptr);
  std::vector<ShiftGroups::Target> targets(groups());
  const ShiftFactor* own = nullptr;
  Index first = 0;
  for (std::size_t j = 0; j < batch.size(); first += W[j++].cols()) {
    sources[batch[j].group] = &W[j];
    targets[batch[j].group] = {&V, first, W[j].cols()};
    if (batch[j].group == groups_.own()) own = find(batch[j])->factor.get();
  }
  Tall block = groups_.gather(sources);
  groups_.run([&] {
    if (own != nullptr) block = own->solve(std::move(block), transpose);
  });
  groups_.scatter(block, targets);
  work_.solves += static_cast<int>(batch.size());
  return V;
}

std::vector<const Tall*> ShiftedSolver::input_responses(const Batch& batch, const Tall& B) {
  Batch missing;
  std::vector<Tall> inputs;
  for (const Slot& slot : batch) {
    if (find(slot)->input_response) continue;
    missing.push_back(slot);
    inputs.push_back(B);
    if (parts_of(slot.shift) == 2) inputs.back().append(Tall(B.rows(), B.cols()));
  }
  if (!missing.empty()) {
    const Tall Z = solve(missing, inputs, true);
    Index first = 0;
    for (std::size_t j = 0; j < missing.size(); first += inputs[j++].cols())
      find(missing[j])->input_response = Z.columns(first, inputs[j].cols());
  }
  std::vector<const Tall*> responses;
  for (const Slot& slot : batch) responses.push_back(&*find(slot)->input_response);
  return responses;
}

void ShiftedSolver::forget_inputs() {
  for (Entry& entry : cache_) entry.input_response.reset();
}

void ShiftedSolver::transpose() {
  is_reversed_ = !is_reversed_;
  forget_inputs();
}

// Both have a term for the arithmetic, one for moving the entries, and one for the bookkeeping of fronts.
double ShiftedSolver::factor_cost() const {
  return 4e-11 * real_factor_size_.flops + 3e-8 * real_factor_size_.entries + 1e-6 * layout_.rows().global;
}

double ShiftedSolver::solve_cost(Index columns) const {
  const auto k = static_cast<double>(columns);
  const double passes = polynomial_.is_symmetric ? 2 : 1;
  return passes * (1e-9 + 3e-10 * k) * real_factor_size_.entries +
         (1.5e-7 + 2.5e-8 * k) * layout_.rows().global;
}

void ShiftedSolver::evict(const Slot& slot) {
  if (const auto entry = find(slot); entry != cache_.end()) cache_.erase(entry);
}

}  // namespace ldlcare
