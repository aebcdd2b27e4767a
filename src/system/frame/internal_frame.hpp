#pragma once

#include <memory>

#include "system/equation/input_basis.hpp"
#include "system/numbering/renumbering.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {

/// How the rows of a block change with the units: like those of Cᵀ and S, of x, of B, or of L. A gain Kᵀ is a
/// covector whose columns also change with the inputs.
enum class BlockKind { covector, state, input, factor, gain };

/// Between the user's numbering, distribution, units and inputs and those of an internal equation. All calls
/// are collective.
struct InternalFrame {
  std::shared_ptr<const Renumbering> renumbering;
  std::optional<Scales> units;
  InputBasis inputs;

  [[nodiscard]] Tall to_internal(BlockKind kind, Tall V) const;
  [[nodiscard]] Tall to_user(BlockKind kind, Tall V) const;
  [[nodiscard]] bool changes_rows() const { return renumbering || units; }
};

}  // namespace ldlcare
