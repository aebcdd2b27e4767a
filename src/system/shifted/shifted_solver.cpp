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

/// Remembered shifts are at least this far apart.
constexpr double remembered_distance = 0.5;

int choose_groups(MPI_Comm comm, const SolverChoice& choice, int wanted, double budget_bytes) {
  if (choice.is_iterative) return 1;
  const int ranks = size_of(comm);
  if (wanted > 0) return std::min(wanted, ranks);
  // A group should have room for a factorization.
  return agreed(comm, static_cast<int>(std::clamp<double>(budget_bytes / choice.factor_bytes, 1,
                                                          std::min(ranks, most_automatic_groups))));
}

double size_relative_to_real(Complex shift) { return parts_of(shift) == 1 ? 1 : 4; }

}  // namespace

double shift_distance(Complex a, Complex b) { return std::abs(a - b) / std::abs(a + conj(b)); }

ShiftedSolver::ShiftedSolver(const Pencil& pencil, int groups, double budget_bytes, double frequency_scale)
    : rows_(pencil.rows()),
      structure_(pencil.second_order()),
      factors_users_transpose_(pencil.holds_users_transposes()),
      polynomial_(pencil.polynomial()),
      has_given_budget_(budget_bytes > 0),
      budget_bytes_(budget_bytes > 0 ? budget_bytes : total_memory_bytes(pencil.comm()) / 2),
      frequency_scale_(frequency_scale),
      choice_(choose_solver(pencil)),
      groups_(polynomial_.rows(), choose_groups(rows_.comm, choice_, groups, budget_bytes_)) {
  if (choice_.is_iterative) iterative_.emplace(pencil.At(), pencil.Et(), frequency_scale_);
}

const FactorLayout& ShiftedSolver::layout() {
  if (!layout_) matrices_.emplace(polynomial_, layout_.emplace(polynomial_, groups_.rows()));
  return *layout_;
}

bool ShiftedSolver::reconsider_iteration(bool has_stalled) {
  if (!iterative_ || std::isinf(choice_.direct_seconds)) return false;
  if (!agreed(rows_.comm, has_stalled || iterative_->seconds() > 2 * choice_.direct_seconds)) return false;
  notes_.push_back(std::string("the iterative solves ") + (has_stalled ? "stalled" : "were slow") +
                   ", so MUMPS took over");
  work_.iterations += iterative_->iterations() - counted_iterations_;
  iterative_.reset();
  cache_.clear();
  return true;
}

std::vector<std::string> ShiftedSolver::take_notes() {
  if (iterative_) return {"the shifted systems were solved by GMRES with multigrid, since " + choice_.reason};
  return std::exchange(notes_, {});
}

std::vector<Slot> ShiftedSolver::cached() const {
  std::vector<Slot> slots;
  for (const Entry& entry : cache_) slots.push_back(entry.slot);
  return slots;
}

Work ShiftedSolver::take_work() {
  work_.groups = groups();
  if (iterative_)
    work_.iterations +=
        iterative_->iterations() - std::exchange(counted_iterations_, iterative_->iterations());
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
  if (iterative_) return false;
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
  if (!entry.factor) entry.factor = std::make_unique<ShiftFactor>(*layout_, kind, "care_shift_");
  if (!entry.factor->factor(*matrices_, entry.slot.shift)) return;
  const LinearSolver& solver = entry.factor->solver();
  entry.bytes = solver.bytes();
  if (parts_of(entry.slot.shift) == 2) return;
  entry.is_definite = polynomial_.is_symmetric && solver.negative_pivots() == 0;
  real_factor_size_ = solver.size();
}

void ShiftedSolver::remember(const Slot& slot) {
  const auto is_near = [&](const Entry& entry) {
    return shift_distance(entry.slot.shift, slot.shift) < remembered_distance;
  };
  if (agreed(rows_.comm, std::none_of(cache_.begin(), cache_.end(), is_near))) cache_.push_back({slot});
}

Batch ShiftedSolver::prepare(const Batch& batch) {
  if (iterative_) {
    for (const Slot& slot : batch) remember(slot);
    return batch;
  }
  static_cast<void>(layout());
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

std::optional<Tall> ShiftedSolver::solve_iteratively(const Batch& batch, const std::vector<Tall>& W,
                                                     bool transpose) {
  std::optional<IterativeSolver> transposed;
  if (transpose) transposed.emplace(iterative_->transposed());
  IterativeSolver& solver = transpose ? *transposed : *iterative_;
  Tall V(rows_, 0);
  for (std::size_t j = 0; j < batch.size(); ++j, ++work_.solves) {
    const std::optional<Tall> solution = solver.solve_fully(batch[j].shift, W[j]);
    if (!solution) return std::nullopt;
    V.append(*solution);
  }
  return V;
}

Tall ShiftedSolver::solve(const Batch& batch, const std::vector<Tall>& W, bool transpose) {
  if (iterative_) {
    if (std::optional<Tall> V = solve_iteratively(batch, W, transpose)) return std::move(*V);
    if (!reconsider_iteration(true) || prepare(batch) != batch) {
      Index columns = 0;
      for (const Tall& block : W) columns += block.cols();
      return {rows_, Small::Constant(rows_.local, columns, std::nan(""))};
    }
  }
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

void ShiftedSolver::transpose(const Pencil& transposed) {
  if (iterative_ && !transposed.is_symmetric()) {
    counted_iterations_ -= iterative_->iterations();
    iterative_.emplace(transposed.At(), transposed.Et(), frequency_scale_);
  }
  is_reversed_ = !is_reversed_;
  forget_inputs();
}

double ShiftedSolver::factor_cost() const {
  return factor_seconds(real_factor_size_, polynomial_.rows().global);
}

double ShiftedSolver::solve_cost(Index columns) const {
  return solve_seconds(real_factor_size_, polynomial_.rows().global, polynomial_.is_symmetric, columns);
}

void ShiftedSolver::evict(const Slot& slot) {
  if (const auto entry = find(slot); entry != cache_.end()) cache_.erase(entry);
}

}  // namespace ldlcare
