#pragma once

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// Bᵀ ((A − BK)ᵀ + σEᵀ)⁻¹ W, as [Re, Im] for a complex σ, and what a step of refinement changes in it. That
/// shows the error of each entry in whatever units, where a bound from norms would not.
struct InputResponse {
  Small value;
  Small error;
};

/// None if the solve fails. The factorization is not kept. Collective.
std::optional<InputResponse> input_response(Context& context, const Tall& Kt, Complex shift, const Tall& W);

}  // namespace ldlcare
