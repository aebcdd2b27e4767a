#pragma once

#include <optional>
#include <vector>

#include "driver/workspace.hpp"
#include "ldlcare/problem.hpp"
#include "linalg/tall.hpp"

namespace ldlcare {

/// The checked system that is to be reduced, in the user's numbering. All calls are collective.
struct FullPlant {
  /// From a problem of first order. Without a B, the inputs are [B1 B2].
  explicit FullPlant(const Problem& given);

  /// Adds the feed-through of the algebraic equations to D.
  void add_algebraic_feedthrough(Workspace& workspace, const Settings& settings);
  /// C (sE − A)⁻¹ B + D in real form at each point, by sparse factorizations; none at a pole.
  [[nodiscard]] std::vector<std::optional<Small>> responses(const std::vector<Complex>& points,
                                                            Workspace& workspace,
                                                            const Settings& settings) const;

  Problem problem;  ///< the system alone, without weights
  Matrix A;         ///< AIJ
  Matrix E;         ///< AIJ, or null for the identity
  Tall B;
  Tall Ct;
  Small D;
};

/// Throws Interrupted if the user wants to stop. Collective.
void poll_for_stop(MPI_Comm comm, const Settings& settings);

}  // namespace ldlcare
