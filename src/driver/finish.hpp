#pragma once

// The only writers of a Solution's verdict. All calls are collective.

#include "assess/stability/certify.hpp"
#include "driver/job.hpp"

namespace ldlcare {

/// All that was found out about an answer.
struct Judgement {
  std::optional<Failure> failure{};
  std::optional<Assessment> assessment{};  ///< absent if there is no answer at all
  StabilityProof proof{};
};

/// An answer is accepted if it has a certificate and is accurate enough.
Judgement judge(const Job& job, Assessment assessment, Certificate certificate);

struct Result {
  Solution solution;
  std::optional<Failure> failure{};
  /// For a Gramian: Ric(X) as a low-rank method knew it, in the user's numbering and units.
  std::optional<LDLT> own_residual{};
};

/// In the user's terms, with X = L D Lᵀ if there is an L.
Result finish(Job& job, const Judgement& judgement, std::optional<Tall> L = std::nullopt,
              const Small& D = {});

/// For a failure before there is a job.
Result finish(const Failure& failure, const Terms& terms);

/// Hands an iterate, which stays the solver's, to Settings::on_snapshot. L may be null.
void send_snapshot(const Job& job, const Assessment& assessment, const Tall* L, const Small& D);

}  // namespace ldlcare
