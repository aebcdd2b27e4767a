#pragma once

#include <vector>

#include "system/pencil/semi_explicit_form.hpp"

namespace ldlcare {

/// The spectral projector P_rᵀ of a pencil with singular E, which is the left one of (F, G) = (Aᵀ, Eᵀ). It is
/// never formed. docs/algorithms.md derives it. All functions are collective.
class Projector {
 public:
  /// Throws InputError, with the cause, for a pencil that it cannot project.
  Projector(const Matrix& At, Matrix Et);

  [[nodiscard]] Index finite_size() const { return finite_size_; }
  /// W ← P_rᵀ W
  void project(Tall& W) const;
  /// The Z₀ for which W − F Z₀ is projected.
  [[nodiscard]] Tall infinite_preimage(Tall W) const { return std::move(remove_infinite_part(W)[0]); }
  /// The limit of C (sE − A)⁻¹ B for s → ∞; InputError if there is none.
  [[nodiscard]] Small feedthrough(const Tall& B, const Tall& Ct) const;

 private:
  /// Removes from W its part W∞ in the infinite deflating subspace, and returns the Z_d of
  /// (F − sG)⁻¹ W∞ = Z₀ + s Z₁ + s² Z₂.
  std::vector<Tall> remove_infinite_part(Tall& W) const;

  SemiExplicitForm form_;
  Index finite_size_;
};

}  // namespace ldlcare
