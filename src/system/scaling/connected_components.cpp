#include "system/scaling/connected_components.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/aij.hpp"
#include "linalg/row_map.hpp"
#include "petsc/collective.hpp"
#include "petsc/entries.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {
namespace {

/// Disjoint sets of 0, 1, …, each named by its least member.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  PetscInt root(PetscInt i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }
  void join(PetscInt i, PetscInt j) {
    i = root(i);
    j = root(j);
    parent_[std::max(i, j)] = std::min(i, j);
  }

 private:
  std::vector<PetscInt> parent_;
};

/// The distinct pairs (firsts[k], seconds[k]) of each rank, one after the other, on all ranks.
std::vector<PetscInt> all_pairs(MPI_Comm comm, const std::vector<PetscInt>& firsts,
                                const std::vector<PetscInt>& seconds) {
  std::vector<std::array<PetscInt, 2>> own(firsts.size());
  for (std::size_t k = 0; k < own.size(); ++k) own[k] = {firsts[k], seconds[k]};
  std::sort(own.begin(), own.end());
  own.erase(std::unique(own.begin(), own.end()), own.end());
  const int count = 2 * static_cast<int>(own.size());
  std::vector<int> counts(size_of(comm));
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<PetscInt> all(starts.back() + counts.back());
  check_mpi(
      MPI_Allgatherv(own.data(), count, MPIU_INT, all.data(), counts.data(), starts.data(), MPIU_INT, comm));
  return all;
}

/// The largest entry of each row of V |weight|^½.
Vector weighted_row_sizes(const Tall& V, const Small& weight) {
  Vector sizes = Vector::Zero(V.rows().local);
  for (Index j = 0; j < V.cols(); ++j) {
    const double own = std::abs(weight(j, j));
    sizes = sizes.cwiseMax(std::sqrt(own > 0 ? own : weight.col(j).cwiseAbs().maxCoeff()) *
                           V.local().col(j).cwiseAbs());
  }
  return sizes;
}

}  // namespace

ConnectedComponents ConnectedComponents::stages_of(Mat A, Mat E) {
  const Rows rows = rows_of(A);
  std::vector<std::vector<PetscInt>> links(rows.local);  // ascending, as the rows of an AIJ matrix are
  visit_nonzeros(A, [&](PetscInt i, PetscInt j, double) { links[i - rows.first].push_back(j); });
  Coordinates mutual;
  visit_nonzeros(aij_transpose(A), [&](PetscInt i, PetscInt j, double) {
    if (std::ranges::binary_search(links[i - rows.first], j)) mutual.add(i, j, 1);
  });
  return {std::move(mutual).assemble(rows), E};
}

ConnectedComponents::ConnectedComponents(Mat first, Mat second)
    : comm_(rows_of(first).comm), root_(rows_of(first).local) {
  const Rows rows = rows_of(first);
  DisjointSets local(rows.local);
  std::vector<PetscInt> here;
  std::vector<PetscInt> there;
  for (Mat M : {first, second})
    visit_nonzeros(M, [&](PetscInt i, PetscInt j, double) {
      if (j >= rows.first && j < rows.first + rows.local) return local.join(i - rows.first, j - rows.first);
      here.push_back(i - rows.first);
      there.push_back(j);
    });
  for (PetscInt i = 0; i < rows.local; ++i) root_[i] = local.root(i);
  if (size_of(comm_) == 1) return;

  std::vector<PetscInt> global_root = root_;
  for (PetscInt& root : global_root) root += rows.first;
  for (PetscInt& i : here) i = global_root[i];
  const std::vector<PetscInt> links = all_pairs(comm_, here, look_up(rows, global_root, there));
  std::vector<PetscInt> linked = links;
  std::sort(linked.begin(), linked.end());
  linked.erase(std::unique(linked.begin(), linked.end()), linked.end());
  const auto number = [&](PetscInt root) {
    return static_cast<PetscInt>(std::lower_bound(linked.begin(), linked.end(), root) - linked.begin());
  };
  DisjointSets across(linked.size());
  for (std::size_t k = 0; k < links.size(); k += 2) across.join(number(links[k]), number(links[k + 1]));
  for (PetscInt k = number(rows.first); k < number(rows.first + rows.local); ++k)
    shared_.emplace_back(linked[k] - rows.first, across.root(k));
  shared_count_ = static_cast<Index>(linked.size());
}

Vector ConnectedComponents::largest_of_component(const Vector& values) const {
  Vector largest = values;
  for (Index i = 0; i < values.size(); ++i) largest(root_[i]) = std::max(largest(root_[i]), values(i));
  Vector common = Vector::Zero(shared_count_);
  for (const auto& [root, component] : shared_)
    common(component) = std::max(common(component), largest(root));
  if (shared_count_ > 0)
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, common.data(), static_cast<int>(shared_count_), MPI_DOUBLE, MPI_MAX,
                            comm_));
  for (const auto& [root, component] : shared_) largest(root) = common(component);
  return largest(root_);
}

bool ConnectedComponents::is_single() const {
  const Rows rows = rows_with(comm_, static_cast<PetscInt>(root_.size()));
  Vector first = Vector::Zero(rows.local);
  if (rows.first == 0 && rows.local > 0) first(0) = 1;
  return !any_rank(comm_, (largest_of_component(first).array() == 0).any());
}

std::optional<Vector> ConnectedComponents::least_scales(const Vector& driven, const Vector& seen) const {
  const Eigen::ArrayXd b = largest_of_component(driven).array().log2();
  const Eigen::ArrayXd c = largest_of_component(seen).array().log2();
  const auto largest = [&](const Eigen::ArrayXd& values) {
    return max_over(comm_, values.size() > 0 ? values.maxCoeff() : -std::numeric_limits<double>::infinity());
  };
  const double top = largest(b + c);
  if (!std::isfinite(top)) return std::nullopt;

  // The strongest component keeps its unit. Each other one needs b − t ≤ b_top and c + t ≤ c_top.
  const double b_top = largest((b + c == top).select(b, -std::numeric_limits<double>::infinity()));
  const double slack = tolerated_spread / 2;
  const Vector exponents = (b - b_top - slack).max(0).min(top - b_top - c + slack);
  const double spread = exponent_spread(comm_, exponents);
  if (spread <= slack || !(spread <= largest_spread)) return std::nullopt;
  return powers_of_two(exponents);
}

std::optional<Vector> ConnectedComponents::state_scales(const Equation& equation) const {
  const Vector b = largest_of_component(weighted_row_sizes(equation.B, equation.R_inverse));
  const Vector c = largest_of_component(weighted_row_sizes(equation.Ct, equation.Q)
                                            .cwiseMax(weighted_row_sizes(equation.S, equation.R_inverse)));
  const double top = max_over(comm_, b.cwiseSqrt().cwiseProduct(c.cwiseSqrt()).lpNorm<Eigen::Infinity>());
  if (!(top > 0)) return std::nullopt;
  // A component with only inputs or only outputs gets them as strong as the strongest component that has
  // both.
  constexpr double unknown = -std::numeric_limits<double>::infinity();
  Vector exponents = b.binaryExpr(c, [&](double input, double output) {
    if (output == 0) return std::log2(input) - std::log2(top);
    return input == 0 ? std::log2(top) - std::log2(output) : (std::log2(input) - std::log2(output)) / 2;
  });
  const double highest = max_over(comm_, std::accumulate(exponents.begin(), exponents.end(), unknown,
                                                         [](double x, double y) { return std::max(x, y); }));
  exponents = (exponents.array() == unknown).select(0, exponents.array() - highest);
  const double spread = exponent_spread(comm_, exponents);
  if (spread <= tolerated_spread || spread > largest_spread) return std::nullopt;
  return powers_of_two(exponents);
}

}  // namespace ldlcare
