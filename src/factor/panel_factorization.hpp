#pragma once

#include <exception>
#include <memory>

#include "factor/factorization.hpp"
#include "factor/panels/elimination.hpp"
#include "linalg/blas.hpp"

namespace ldlcare {

/// What the panel factorizations of one pattern share. The first rank of the group holds all rows.
struct PanelAnalysis {
  FactorLayout layout;
  std::unique_ptr<const Elimination> elimination{};  ///< on that rank
  LinearSolver::Size size{};                         ///< of a Cholesky factor

  [[nodiscard]] LinearSolver::Size size_of_factors(bool is_symmetric) const {
    return is_symmetric ? size : LinearSolver::Size{2 * size.entries, 2 * size.flops};
  }
};

/// Without pivoting, for a real shift, with our own solves as the preconditioner of a KSP under `prefix`. It
/// breaks down for a symmetric M that is not positive definite, and for any other whose pivots are not
/// positive or whose solves are not backward stable.
class PanelFactorization final : public Factorization {
 public:
  PanelFactorization(std::shared_ptr<const PanelAnalysis> analysis, bool is_symmetric, std::string prefix)
      : analysis_(std::move(analysis)), is_symmetric_(is_symmetric), prefix_(std::move(prefix)) {}

  [[nodiscard]] BackEnd back_end() const override { return BackEnd::panels; }
  [[nodiscard]] bool factor(const ShiftedMatrices& matrices, Complex shift) override;
  [[nodiscard]] Tall solve(Tall W, bool transpose) const override;
  [[nodiscard]] double bytes() const override { return bytes_; }
  [[nodiscard]] PetscInt negative_pivots() const override { return is_symmetric_ && is_direct_ ? 0 : -1; }
  [[nodiscard]] FactorCost cost() const override {
    return factor_cost(back_end(), analysis_->size_of_factors(is_symmetric_), analysis_->layout.rows().global,
                       is_symmetric_);
  }

 private:
  [[nodiscard]] double stored_bytes() const;
  [[nodiscard]] bool eliminate(const CompressedRows& M);
  [[nodiscard]] bool is_backward_stable(const CompressedRows& M) const;
  void create_ksp(const CompressedRows& M);
  void apply(const ConstBlock& W, const Block& X, bool transpose) const;
  /// For PETSc, through which no exception may pass.
  static PetscErrorCode apply_to_block(PC pc, Mat W, Mat X) noexcept;
  static PetscErrorCode apply_to_vector(PC pc, Vec w, Vec x) noexcept;
  template <class Work>
  static PetscErrorCode guarded(PC pc, const Work& work) noexcept;

  std::shared_ptr<const PanelAnalysis> analysis_;
  bool is_symmetric_;
  std::string prefix_;
  PanelFactors factors_;
  double bytes_ = 0;
  bool is_direct_ = false;  ///< no option has put an iteration around the factors
  Owned<KSP, KSPDestroy> ksp_;
  mutable std::exception_ptr error_;
};

}  // namespace ldlcare
