#pragma once

#include "driver/finish.hpp"
#include "tasks/discrete/cayley_transform.hpp"

namespace ldlcare {

/// Solves and judges discrete-time equations through their Cayley transforms. It keeps the last one's A and
/// E, so that a workspace recognizes them and keeps their factorizations. All calls are collective.
class DiscreteTime {
 public:
  /// Solves or judges a continuous-time equation, from a start or for a solution with that equation's K.
  using Work = std::function<Result(const GeneralForm&, const Solution&, const Request&)>;

  Result through_transform(const GeneralForm& equation, const Solution& given, Request request,
                           const Work& work);

 private:
  Matrix A_;
  Matrix E_;
};

/// X Cᵀ (R + C X Cᵀ)⁻¹ for the solution of a dual equation, which has L and D. Collective.
Matrix update_gain(const GeneralForm& equation, const Solution& solution);

/// Throws InputError. A short test sees only rows of zeros, and a thorough one may cost a factorization.
/// Collective.
void refuse_singular_E(const GeneralForm& equation, bool thorough);

}  // namespace ldlcare
