#pragma once

#include <optional>
#include <vector>

#include "driver/workspace.hpp"
#include "ldlcare/problem.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// The checked system that is to be reduced, in the user's numbering. All calls are collective.
struct FullPlant {
  /// Both in real form.
  struct Response {
    Small value;
    Small rounding;  ///< what refinement has changed in it: about as much as a rounding of A and E would
  };

  /// From a problem of first order. Without a B, the inputs are [B1 B2].
  explicit FullPlant(const Problem& given);

  /// Adds the feed-through of the algebraic equations to D.
  void add_algebraic_feedthrough(Workspace& workspace, const Settings& settings);
  /// C (sE − A)⁻¹ B + D at each point, by sparse factorizations; none at a pole.
  [[nodiscard]] std::vector<std::optional<Response>> responses(const std::vector<Complex>& points,
                                                               Workspace& workspace,
                                                               const Settings& settings) const;

  Problem problem;  ///< the system alone, without weights
  Matrix A;         ///< AIJ
  Matrix E;         ///< AIJ, or null for the identity
  Tall B;
  Tall Ct;
  Small D;
};

}  // namespace ldlcare
