#pragma once

#include "shifted/open_loop.hpp"

namespace ldlcare {

/// V = [V₁, V₂, …] for a batch of shifts, with [Re, Im] for a complex one, and the products that follow.
struct ShiftedSolutions {
  Batch batch;
  Tall V;
  Tall AtV;
  Tall EtV;
  Small BtV;
  /// The largest residual of a column that needed no refinement, or the limit of one that did.
  double defect = 0;
};

/// (Aᵀ + σEᵀ) V − W with the products in extra precision, where V is [Re, Im] for a complex σ and W is real.
/// Collective.
Tall accurate_excess(const Pencil& pencil, Complex shift, const Tall& V, const Tall& W);

/// Solves ((A − BK)ᵀ + σEᵀ) V = W. The operator is the shell matrix M − KᵀBᵀ, and its preconditioner the
/// Sherman–Morrison–Woodbury formula on the cached open loop M. That is applied to all columns at once, and
/// a Krylov method on the shell refines those whose residual is too large, as when M is nearly singular.
/// Without factorizations, the open loop's iterative solver takes the closed loop itself.
class ClosedLoop {
 public:
  /// It refers to B and Kt, and follows changes of Kt.
  ClosedLoop(OpenLoop& open_loop, const Tall& B, const Tall& Kt) : open_loop_(open_loop), B_(B), Kt_(Kt) {}

  /// Each column of the residual is at most `allowed` or at rounding level. Shifts whose open loop is
  /// singular are left out; none if that leaves no shift or a solve fails. Collective.
  [[nodiscard]] std::optional<ShiftedSolutions> solve(const Batch& batch, const Tall& W,
                                                      double allowed) const;

  /// The same with a right-hand side for each shift, as [Re, Im] for a complex one. None if any shift is
  /// singular.
  [[nodiscard]] std::optional<ShiftedSolutions> solve(const Batch& batch, const std::vector<Tall>& W,
                                                      double allowed) const;
  /// What solutions for W are off by, from their residual in extra precision. Collective.
  [[nodiscard]] std::optional<ShiftedSolutions> errors_of(const ShiftedSolutions& solutions,
                                                          const Tall& W) const;

  /// (A − BK)ᵀ V. Collective.
  [[nodiscard]] Tall transposed_times(const Tall& V) const;

 private:
  /// `solve` for a prepared batch, in the way that the open loop's solver now goes.
  [[nodiscard]] std::optional<ShiftedSolutions> solve_prepared(const Batch& batch, const std::vector<Tall>& W,
                                                               double allowed) const;
  /// A first V: by the formula, or by an iteration on the closed loop itself.
  [[nodiscard]] std::optional<Tall> approximate(const Batch& batch, const std::vector<Tall>& W,
                                                double allowed) const;
  [[nodiscard]] std::optional<Tall> refine_by_formula(const AssignedShift& assigned, const Tall& column,
                                                      double accuracy) const;
  [[nodiscard]] ShiftedSolutions with_products(const Batch& batch, Tall V) const;
  /// The formula, for one right-hand side per shift.
  [[nodiscard]] Tall precondition(const Batch& batch, std::vector<Tall> W) const;
  /// (M − KᵀBᵀ) Vⱼ for the shift whose k columns start at `first`.
  [[nodiscard]] Tall image(const ShiftedSolutions& solutions, Complex shift, Index first, Index k) const;
  /// The residual that rounding alone leaves in a column of Vⱼ.
  [[nodiscard]] double rounding_level(const ShiftedSolutions& solutions, Complex shift, Index first,
                                      Index k) const;
  /// (M − KᵀBᵀ)⁻¹ of one column, to the given residual; none if that is out of reach.
  [[nodiscard]] std::optional<Tall> krylov_solve(const AssignedShift& assigned, const Tall& column,
                                                 double accuracy) const;

  OpenLoop& open_loop_;
  const Tall& B_;
  const Tall& Kt_;
};

}  // namespace ldlcare
