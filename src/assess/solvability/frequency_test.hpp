#pragma once

#include <optional>

#include "methods/context.hpp"

namespace ldlcare {

/// Looks for a proof that there is no stabilizing solution. With one, the Popov function
///
///     Φ(iω) = R + G(iω)ᴴ T G(iω),    G(s) = Wᵀ (sE − A + BR⁻¹Sᵀ)⁻¹ B,    W T Wᵀ = CᵀQC − SR⁻¹Sᵀ
///
/// has the signs of R at every frequency. Each frequency costs a factorization, so few are tried. Collective.
std::optional<Failure> test_frequencies(Context& context);

}  // namespace ldlcare
