#pragma once

#include <optional>

#include "shifted/closed_loop.hpp"

namespace ldlcare {

/// The small factors of one step for the residual W T Wᵀ and any batch of shifts:
///
///     X += V Y⁻¹ Vᵀ,    W += EᵀV Y⁻¹ hᵀT,    EᵀXB += EᵀV Y⁻¹ VᵀB,    HᵀY + YH = hᵀTh + VᵀB G BᵀV.
///
/// G is the part of R⁻¹ that the step solves for: 0 for ADI, all for RADI, the positive part within the
/// Riccati iteration. A real shift has Hⱼ = −σI and hⱼ = I; α ± iβ has Hⱼ = −[α β; −β α] ⊗ I and hⱼ = [I 0].
struct StepFactors {
  Small C;  ///< Y⁻¹ = C diag(d) Cᵀ
  Vector d;
  Small residual_map;  ///< Y⁻¹ hᵀT
  Small input_map;     ///< Y⁻¹ VᵀB
  /// Whether Y has other signs than T, which for a definite T means that X is not monotone.
  bool signs_changed = false;
};

/// None if Y is singular, as it can be for an indefinite T or G. Collective.
std::optional<StepFactors> step_factors(const ShiftedSolutions& solutions, const Vector& T, const Small& G);

/// The C and d of Y⁻¹ = C diag(d) Cᵀ, with d = ±1. `bound` is a definite matrix of the size that Y would
/// have without cancellation; none if Y is singular by that measure.
std::optional<StepFactors> factor_inverse(MPI_Comm comm, const Small& Y, const Small& bound);

}  // namespace ldlcare
