#pragma once

#include <memory>
#include <optional>

#include "factor/factorization.hpp"
#include "petsc/linear_solver.hpp"

namespace ldlcare {

/// By MUMPS, or by whatever else the options under `prefix` make of the KSP. It breaks down only if M is
/// singular.
class MumpsFactorization final : public Factorization {
 public:
  MumpsFactorization(std::shared_ptr<const FactorLayout> layout, LinearSolver::Kind kind, std::string prefix)
      : layout_(std::move(layout)), kind_(kind), prefix_(std::move(prefix)) {}

  [[nodiscard]] BackEnd back_end() const override { return BackEnd::mumps; }
  [[nodiscard]] bool factor(const ShiftedMatrices& matrices, Complex shift) override;
  [[nodiscard]] Tall solve(Tall W, bool transpose) const override;
  [[nodiscard]] double bytes() const override { return solver_->bytes(); }
  [[nodiscard]] PetscInt negative_pivots() const override { return solver_->negative_pivots(); }
  [[nodiscard]] FactorCost cost() const override {
    return factor_cost(back_end(), solver_->size(), layout_->rows().global,
                       kind_ != LinearSolver::Kind::general);
  }

 private:
  [[nodiscard]] Tall solve_assembled(const Tall& rhs, bool transpose) const;

  std::shared_ptr<const FactorLayout> layout_;
  LinearSolver::Kind kind_;
  std::string prefix_;
  Complex shift_;
  std::optional<LinearSolver> solver_;
};

}  // namespace ldlcare
