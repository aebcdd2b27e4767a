#include "system/frame/internal_frame.hpp"

#include "system/scaling/rescaling.hpp"

namespace ldlcare {
namespace {

/// The factors that take a block's rows to the internal units.
Vector row_factors(const Scales& units, BlockKind kind) {
  const Vector& side = kind == BlockKind::input || kind == BlockKind::factor ? units.left : units.right;
  return kind == BlockKind::state || kind == BlockKind::factor ? side.cwiseInverse() : side;
}

}  // namespace

Tall InternalFrame::to_internal(BlockKind kind, Tall V) const {
  if (kind == BlockKind::gain) V = inputs.to_internal(std::move(V));
  if (renumbering) V = renumbering->to_internal(V);
  return units ? scale_rows(row_factors(*units, kind), std::move(V)) : std::move(V);
}

Tall InternalFrame::to_user(BlockKind kind, Tall V) const {
  if (kind == BlockKind::gain) V = inputs.to_user(std::move(V));
  if (units) V = scale_rows(row_factors(*units, kind).cwiseInverse(), std::move(V));
  return renumbering ? renumbering->to_user(std::move(V)) : std::move(V);
}

}  // namespace ldlcare
