#pragma once

#include "shifted/open_loop.hpp"

namespace ldlcare {

/// The closed loop, projected in its energy onto the span of some columns: ZᵀEᵀU = I and H = Zᵀ (A − BK)ᵀ U.
struct LoopOnSpan {
  Tall U;
  Tall Z;
  Small H;
};

/// None if the pencil has no energy. Collective.
std::optional<LoopOnSpan> loop_on_span(OpenLoop& open_loop, const Tall& B, const Tall& Kt,
                                       const Tall& columns);

}  // namespace ldlcare
