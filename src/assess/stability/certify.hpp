#pragma once

#include "assess/stability/closed_loop_check.hpp"
#include "methods/dense/finite_part.hpp"

namespace ldlcare {

/// A feedback, with what is known of its X.
struct Candidate {
  const Tall& Kt;
  const Witness* witness = nullptr;
  bool is_semidefinite = false;
  /// ‖Ric(X)‖₂, unless the equation's weights are only a sample of those that X belongs to.
  std::optional<double> residual_norm{};
};

/// Stable, unstable or unknown. After a failure, the modes that were found may be moved.
struct Certificate {
  std::optional<Failure> failure{};
  StabilityProof proof{};
  std::optional<Modes> modes{};
};

/// Whether X is the stabilizing solution and answers the question that the form asks. A method that has
/// proved the loop stable itself passes its proof. Without one, Settings::stabilize turns the check off.
/// Collective.
Certificate certify(Context& context, const Candidate& candidate,
                    std::optional<StabilityProof> known = std::nullopt);

/// Of (A − BK, E), for n up to the dense limit; NaN if it cannot be computed. Collective.
Complex rightmost_eigenvalue(const Context& context, const FinitePart& finite, const Tall& Kt);

/// The closed loop alone, by all its eigenvalues, for n up to the dense limit. Collective.
Certificate certify_by_eigenvalues(const Context& context, const Tall& Kt);

}  // namespace ldlcare
