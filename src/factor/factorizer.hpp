#pragma once

#include <memory>
#include <optional>

#include "factor/panel_factorization.hpp"
#include "factor/shift_groups.hpp"

namespace ldlcare {

/// More shifts at once than this add little, since they have to lie well apart.
inline constexpr int most_automatic_groups = 8;

/// Makes the factorizations of one matrix polynomial on the groups of ranks, and keeps the analyses that they
/// share. All calls are collective over all ranks.
class Factorizer {
 public:
  /// It refers to the groups. Options under `prefix` steer the solvers.
  Factorizer(MatrixPolynomial polynomial, const ShiftGroups& groups, LinearSolver::Kind kind,
             std::string prefix);

  /// For another polynomial within the pattern of P + Pᵀ, with the analyses made so far.
  [[nodiscard]] Factorizer alike(MatrixPolynomial polynomial, LinearSolver::Kind kind,
                                 std::string prefix) const;

  /// Each group factors at its own shift, if it has one. The result is null where the matrix is singular, or
  /// not definite although its kind says so. MUMPS takes what panels cannot, and the options overrule
  /// `preferred`. An earlier factorization may be handed in for its analysis.
  [[nodiscard]] std::unique_ptr<Factorization> factor(std::optional<Complex> shift, BackEnd preferred,
                                                      std::unique_ptr<Factorization> spare = nullptr);

  [[nodiscard]] const MatrixPolynomial& polynomial() const { return polynomial_; }
  /// 1, 2 or 3: that of a mesh whose factor is as full.
  [[nodiscard]] int dimensions(BackEnd preferred);

 private:
  [[nodiscard]] bool may_use_panels(BackEnd preferred) const;
  [[nodiscard]] bool suits_panels(Complex shift) const;
  /// False if P(σ) cannot be definite, or if its factors would not fit.
  bool analyze_for_panels();
  void analyze_for_mumps();

  MatrixPolynomial polynomial_;
  const ShiftGroups& groups_;
  LinearSolver::Kind kind_;
  std::string prefix_;
  std::shared_ptr<const FactorLayout> bundled_;
  std::optional<ShiftedMatrices> bundled_matrices_;
  std::shared_ptr<const PanelAnalysis> panels_;
  std::optional<ShiftedMatrices> panel_matrices_;
  bool are_panels_ruled_out_ = false;
  /// The leftmost shift at which panels broke down. P(σ) grows more definite to the left.
  double breakdown_ = std::numeric_limits<double>::infinity();
};

}  // namespace ldlcare
