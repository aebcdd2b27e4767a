#pragma once

#include "ldlcare/problem.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {

/// The checked E x′ = A x + B u, y = C x + D u, in the user's numbering. All calls are collective.
struct DescriptorSystem {
  /// From a problem of first order. Without a B, the inputs are [B1 B2]. Throws InputError.
  explicit DescriptorSystem(const Problem& given);

  /// left · G · right
  [[nodiscard]] DescriptorSystem weighted(const Small& left, const Small& right) const;
  /// With diag(left) A diag(right) for A, and so on.
  [[nodiscard]] DescriptorSystem in_units(const Scales& states) const;
  /// With all modes decaying faster by this small rate.
  [[nodiscard]] DescriptorSystem discounted(double rate) const;

  /// The system alone, without weights.
  [[nodiscard]] Problem problem() const;
  /// With the feed-through of the algebraic equations.
  [[nodiscard]] Small feedthrough() const { return D + algebraic_D; }

  Matrix A;  ///< AIJ
  Matrix E;  ///< AIJ, or null for the identity
  Tall B;
  Tall Ct;
  Small D;
  Small algebraic_D;  ///< zero until it has been looked for
  Problem labels;     ///< the origins, the notes and the kind of time
};

}  // namespace ldlcare
