#pragma once

#include "tasks/factor_view.hpp"
#include "tasks/general_form.hpp"

namespace ldlcare {

/// Ric(X) = AᵀXA − EᵀXE + CᵀQC − KᵀHK of given factors X = L D Lᵀ, with H = R + BᵀXB and K = H⁻¹(BᵀXA + Sᵀ).
/// It refers to the equation. All calls are collective.
class DiscreteResidual {
 public:
  /// `difference` is A − E and `mean` is (A + E) / 2, or both are those of −A.
  DiscreteResidual(const GeneralForm& equation, Matrix difference, Matrix mean, const Solution& solution);

  [[nodiscard]] const Tall& Kt() const { return Kt_; }
  [[nodiscard]] const Small& H() const { return H_; }
  [[nodiscard]] double trace_BXB() const { return (H_ - equation_.R).trace(); }
  /// Ric(X) V
  [[nodiscard]] Tall times(const Tall& V) const;
  /// res1 divides ‖Ric(X)‖₂ by ‖CᵀQC‖₂, res2 by the size of the terms with X and res3 by that of all terms.
  [[nodiscard]] Residuals scaled() const;

 private:
  [[nodiscard]] Tall X_times(const Tall& V) const { return L_.times(D_ * L_.inner(V)); }

  const GeneralForm& equation_;
  Matrix difference_;
  Matrix mean_;
  FactorView L_;
  Small D_;
  Small H_;
  Tall Kt_;
};

/// ‖CᵀQC‖₂
double weight_norm(const Tall& Ct, const Small& Q);

}  // namespace ldlcare
