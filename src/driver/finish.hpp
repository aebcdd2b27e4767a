#pragma once

// The only writers of a result's verdict. All calls are collective.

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

/// What a task has found out about its figures.
struct Outcome {
  std::optional<Failure> failure{};
  Accuracy accuracy{.basis = Accuracy::Basis::model};
  Evidence evidence = Evidence::unchecked;  ///< the weakest on which it rests
  std::string message{};                    ///< what was checked

  /// Its own failure, or that of its accuracy.
  [[nodiscard]] std::optional<Failure> flaw(double tolerance) const {
    return failure ? failure : final_inaccuracy(accuracy, tolerance);
  }
};

/// For figures from a small model, with this relative error.
Outcome with_error(double error, Evidence evidence, std::string message);

/// The outcome of work that the user may stop.
Outcome unless_interrupted(const std::function<Outcome()>& work);

struct Verdict {
  Reason reason;
  std::string message;
  Evidence evidence = Evidence::unchecked;
  bool is_unsolvable = false;
};
Verdict verdict_on(const Outcome& outcome, const Terms& terms, double tolerance);

/// Writes the verdict of a task into its result.
template <class TaskResult>
void finish(const Outcome& outcome, const Terms& terms, double tolerance, TaskResult& result) {
  Verdict verdict = verdict_on(outcome, terms, tolerance);
  result.reason = verdict.reason;
  result.message = std::move(verdict.message);
  if constexpr (requires { result.is_unsolvable; }) result.is_unsolvable = verdict.is_unsolvable;
  if constexpr (requires { result.stability; })
    result.stability.evidence = verdict.evidence;
  else
    result.stability_evidence = verdict.evidence;
}

/// Hands an iterate, which stays the solver's, to Settings::on_snapshot. L may be null.
void send_snapshot(const Job& job, const Assessment& assessment, const Tall* L, const Small& D);

}  // namespace ldlcare
