#include "factor/cholesky.hpp"

#include "petsc/collective.hpp"
#include "petsc/submatrix.hpp"

namespace ldlcare {
namespace {

int copies_of(Mat M) {
  constexpr double most_entries_to_copy = 5e6;
  return stored_entries(M) > most_entries_to_copy ? 1
                                                  : std::min(size_of(rows_of(M).comm), most_automatic_groups);
}

}  // namespace

Cholesky::Cholesky(const Matrix& M)
    : groups_(rows_of(M), copies_of(M)),
      factor_(Factorizer({{M}, {1}, true}, groups_, LinearSolver::Kind::definite, "care_projector_")
                  .factor(0, BackEnd::panels)),
      has_positive_pivots_(!any_rank(rows_of(M).comm, factor_ == nullptr)) {}

Tall Cholesky::solve(const Tall& W) const {
  const int count = groups_.count();
  std::vector<Tall> blocks(count);
  std::vector<ShiftGroups::Share> shares;
  for (int group = 0; group < count; ++group) {
    const Index first = W.cols() * group / count;
    blocks[group] = W.columns(first, W.cols() * (group + 1) / count - first);
    shares.push_back({group, &blocks[group]});
  }
  return groups_.map(shares, [&](Tall block) { return factor_->solve(std::move(block), false); });
}

}  // namespace ldlcare
