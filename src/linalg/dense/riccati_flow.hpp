#pragma once

#include <functional>
#include <map>
#include <optional>

#include "linalg/small.hpp"

namespace ldlcare {

// The differential and the difference Riccati equation of a small plant, without time stepping. Nothing here
// communicates.

/// x′ = A x + B u, or x₊ − x = A x + B u, with the cost xᵀQx + 2 xᵀSu + uᵀRu. The change of x keeps the
/// digits of slow modes, which x₊ would lose.
struct LinearQuadratic {
  Small A;
  Small B;
  Small Q;
  Small S;
  Small R;
};

/// Over some span, the equation takes C + Y to C + H + ΦᵀY (I + GY)⁻¹ Φ, with Φ = I + F and the centre C.
struct FlowMap {
  Small F;
  Small G;
  Small H;
  Small centre;

  [[nodiscard]] Small operator()(const Small& Y) const;
  /// Over twice the span.
  [[nodiscard]] FlowMap doubled() const;
  [[nodiscard]] FlowMap centred_at(const Small& Y) const;
};

/// How often a span must be halved for `brief_flow`.
int halvings_for(const LinearQuadratic& plant, double span);
/// In continuous time, by a series.
FlowMap brief_flow(const LinearQuadratic& plant, double span);
/// Of one step in discrete time. R + BᵀCB must be invertible.
FlowMap step_flow(const LinearQuadratic& plant, const Small& centre);

/// Applies a flow any number of times, by doubling it. Where the doubled flow would lose digits, as that of
/// an unstable mode does, it goes on about the current Y, whose closed loop is tame.
class RiccatiFlow {
 public:
  /// Whether a single step can be made from this Y.
  using Guard = std::function<bool(const Small&)>;
  /// Without a guard, Y cannot escape. Unless `keeps_all`, the counts of steps must never be finer than
  /// before, or the doubling starts again.
  RiccatiFlow(FlowMap step, Guard guard, bool keeps_all);

  /// Returns the steps that were made, which are fewer if Y escapes or overflows. If it gets nowhere, Y is
  /// NaN.
  double advance(Small& Y, double steps);
  /// Whether some flow has been centred at a Y, so that it would lose the digits of an earlier one.
  [[nodiscard]] bool has_moved() const { return has_moved_; }
  /// Whether the longest flow so far does not depend on its start.
  [[nodiscard]] bool has_forgotten() const;

 private:
  /// The highest level up to this one whose flow can be trusted.
  int reach(int wanted);
  [[nodiscard]] std::optional<Small> applied(int level, const Small& Y) const;
  /// Whether the flow may pass through infinity from its centre plus this.
  [[nodiscard]] bool is_suspect(const FlowMap& flow, const Small& offset) const;

  std::map<int, FlowMap> levels_;  ///< of 2^level steps
  Guard guard_;
  bool keeps_all_;
  bool has_moved_ = false;
  std::optional<int> blocked_;  ///< the level that cannot be doubled
};

/// The stabilizing solution in discrete time, if the flow settles; the caller checks its loop.
std::optional<Small> steady_solution(const LinearQuadratic& plant);

}  // namespace ldlcare
