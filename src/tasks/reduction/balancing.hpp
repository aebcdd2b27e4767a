#pragma once

#include "ldlcare/solution.hpp"
#include "linalg/dense/state_space.hpp"
#include "tasks/reduction/factor_view.hpp"
#include "tasks/reduction/plant.hpp"

namespace ldlcare {

/// A Gramian L D Lᵀ as Z Zᵀ with Z = L · root. All calls are collective.
class GramianRoot {
 public:
  GramianRoot(const Rows& rows, const Solution& solution);

  /// False if it has a negative eigenvalue that is more than the error of a solve.
  [[nodiscard]] bool is_semidefinite() const { return is_semidefinite_; }
  /// Z M
  [[nodiscard]] Tall times(const Small& M) const { return L_.times(root_ * M); }
  /// Zᵀ E Z_other, for an E that is null or AIJ.
  [[nodiscard]] Small product_with(Mat E, const GramianRoot& other) const;

 private:
  void take_root(const Small& D);

  FactorView L_;
  Small root_;
  bool is_semidefinite_ = true;
};

struct Truncation {
  StateSpace system;
  Tall V;
  Tall W;
};

/// The square root method: Z_controlᵀ E Z_filter = U Σ Vᵀ. It refers to its arguments. All calls are
/// collective.
class SquareRootMethod {
 public:
  SquareRootMethod(const FullPlant& plant, const GramianRoot& control, const GramianRoot& filter);

  [[nodiscard]] const Vector& singular_values() const { return svd_.values; }
  /// The number of singular values above this share of the largest.
  [[nodiscard]] Index rank(double share) const;
  [[nodiscard]] Truncation truncate(Index order) const;

 private:
  const FullPlant& plant_;
  const GramianRoot& control_;
  const GramianRoot& filter_;
  Svd svd_;
};

}  // namespace ldlcare
