#pragma once

#include "assess/accuracy/true_residual.hpp"
#include "assess/stability/closed_loop_check.hpp"

namespace ldlcare {

/// Whether a residual norm is the tolerance's, or at the rounding level of the equation's terms, or neither
/// (Reason::diverged_stagnation). It records res1, res2 and res3. Collective.
Outcome judge_residual(Run& run, const TrueResidual& residual, double norm);

/// The same for an iterate, which it leaves with the feedback of its factors. Without those, the iteration's
/// own residual is judged. Collective.
Outcome judge_iterate(Run& run, Iterate& x);

/// Makes the true residual of a converged iterate meet the tolerance: while it misses it and still falls,
/// Newton's method goes on from it. Leaves the iterate with the feedback of its factors. Collective.
Outcome polish(Run& run, Iterate& x);

/// The closed loop of a solution. If it is stable, the evidence is recorded. Otherwise the outcome says why
/// not, and the modes that were found may be moved. Collective.
struct ClosedLoopVerdict {
  Outcome outcome;
  std::optional<Modes> modes{};
};
ClosedLoopVerdict judge_feedback(Run& run, const Tall& Kt, const Witness* witness = nullptr);

/// The verdict of all eigenvalues of A − BK, for n up to the dense limit. Collective.
Outcome judge_by_eigenvalues(Run& run, const Tall& Kt);

/// The frequency test, whose failure is a proof. Collective.
std::optional<Outcome> disprove_by_frequencies(Run& run);

/// Runs `work` on rank 0 and gives its outcome to all. Collective.
Outcome on_first_rank(MPI_Comm comm, const std::function<Outcome()>& work);

/// Records the evidence of a closed loop whose eigenvalues were all computed.
void record_eigenvalues(Run& run, double abscissa);

}  // namespace ldlcare
