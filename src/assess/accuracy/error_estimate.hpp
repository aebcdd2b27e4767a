#pragma once

// The relative error of EᵀXE and of K, whichever is larger. To first order, X is off by the Newton correction
//
//     (A − BK)ᵀ Δ E + Eᵀ Δ (A − BK) + Ric(X) = 0,
//
// so the estimate needs only X and its residual, whatever method made them. It is NaN if Δ cannot be had. All
// calls are collective.

#include "methods/context.hpp"

namespace ldlcare {

/// An error estimate above this earns a note.
inline constexpr double doubtful_error = 1e-6;

/// The shifts that are factored reach only the modes that hold much of the residual. Where X has proved
/// sensitive, it is worth more of them, a new one for slower modes, and a look at the true residual.
enum class Reach { cached_shifts, slower_modes };

/// For X = L D Lᵀ with the feedback Kt, after its true res1 has been recorded. `known` is what an iteration
/// takes for Ric(X), with d = ±1; it may be empty.
double estimate_error(Run& run, const Tall& L, const Small& D, const Tall& Kt, const LDLT& known,
                      Reach reach = Reach::cached_shifts);

/// The estimate for an iterate's own residual, with the few steps that gave it.
struct TrialSteps {
  double error;
  Iterate correction;  ///< what they add to X, with the feedback and the residual of the sum
  std::vector<Complex> shifts;
};
TrialSteps try_steps(Run& run, const Iterate& x, Reach reach = Reach::cached_shifts);

/// Whether `known` accounts for most of the recorded true residual.
bool is_explained(const Run& run, const LDLT& known);

/// For an iterate. Without its factors, only K and the iteration's own residual count.
double estimate_error(Run& run, const Iterate& x, Reach reach = Reach::cached_shifts);

}  // namespace ldlcare
