#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// ∏ (Aᵀ − conj σ Eᵀ)(Aᵀ + σEᵀ)⁻¹ for the closed loop A − BK and the cached shifts, with their conjugates.
/// All calls are collective.
class CayleyProduct {
 public:
  /// It refers to Kt.
  CayleyProduct(Context& context, const Tall& Kt);

  /// The product with W. A shift whose solve fails is left out.
  [[nodiscard]] Tall times(Tall W) const;
  /// An orthonormal basis of the invariant subspace of the largest eigenvalues, as far as SLEPc's
  /// Krylov–Schur method finds it from `start`. It holds no eigenvalue far inside the unit circle.
  [[nodiscard]] Tall dominant_subspace(const Tall& start, int basis_size) const;
  /// The U with span EᵀU = span W, for an invariant W.
  [[nodiscard]] Tall preimage(const Tall& W) const;

 private:
  Context& context_;
  const Tall& Kt_;
  std::vector<Batch> batches_;
};

}  // namespace ldlcare
