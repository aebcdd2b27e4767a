#pragma once

#include "factor/factorizer.hpp"

namespace ldlcare {

/// The Cholesky factorization of a symmetric AIJ matrix that is solved with often. If it is small, a few
/// groups of ranks each hold it and share the columns of a solve. Its options have the prefix
/// care_projector_. All calls are collective.
class Cholesky {
 public:
  explicit Cholesky(const Matrix& M);

  /// Whether all pivots are known to be positive. Only then may it solve.
  [[nodiscard]] bool has_positive_pivots() const { return has_positive_pivots_; }
  [[nodiscard]] Tall solve(const Tall& W) const;

 private:
  ShiftGroups groups_;
  std::unique_ptr<Factorization> factor_;
  bool has_positive_pivots_ = false;
};

}  // namespace ldlcare
