#include "shifted/closed_loop.hpp"

#include "linalg/accurate_product.hpp"
#include "linalg/shell.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

/// W as a complex block if the shift is complex.
Tall widened(const Tall& W, Complex shift) {
  Tall wide = W;
  if (parts_of(shift) == 2) wide.append(Tall(W.rows(), W.cols()));
  return wide;
}

/// c = (I − ZᵀKᵀ)⁻¹ ZᵀW from the real inner products of [Re Z, Im Z] with Kᵀ and [Re W, Im W].
Small woodbury_coefficients(const Small& ZtK, const Small& ZtW) {
  const Index m = ZtK.cols();
  if (ZtK.rows() == m) return solve(identity(m) - ZtK, ZtW);
  const Index k = ZtW.cols() / 2;
  Small capacitance(2 * m, 2 * m);
  capacitance << identity(m) - ZtK.topRows(m), ZtK.bottomRows(m), -ZtK.bottomRows(m),
      identity(m) - ZtK.topRows(m);
  Small rhs(2 * m, k);
  rhs << ZtW.topLeftCorner(m, k) - ZtW.bottomRightCorner(m, k),
      ZtW.topRightCorner(m, k) + ZtW.bottomLeftCorner(m, k);
  const Small stacked = solve(capacitance, rhs);
  Small c(m, 2 * k);
  c << stacked.topRows(m), stacked.bottomRows(m);
  return c;
}

}  // namespace

Tall accurate_excess(const Pencil& pencil, Complex shift, const Tall& V, const Tall& W) {
  Tall excess = multiply_accurately(pencil.At(), V);
  excess.local() += times_shift(shift, multiply_accurately(pencil.Et(), V)).local();
  excess.local().leftCols(W.cols()) -= W.local();
  return excess;
}

Tall ClosedLoop::transposed_times(const Tall& V) const {
  Tall product = open_loop_.pencil()->At_times(V);
  product.add_product(Kt_, -inner(B_, V));
  return product;
}

ShiftedSolutions ClosedLoop::with_products(const Batch& batch, Tall V) const {
  const Pencil& pencil = *open_loop_.pencil();
  ShiftedSolutions solutions{batch, {}, pencil.At_times(V), pencil.Et_times(V), inner(B_, V)};
  solutions.V = std::move(V);
  return solutions;
}

Tall ClosedLoop::precondition(const Batch& batch, std::vector<Tall> W) const {
  ShiftedSolver& shifted = open_loop_.shifted();
  if (any_rank(B_.comm(), (Kt_.local().array() != 0).any())) {
    // V = M⁻¹ (W + Kᵀ (I − ZᵀKᵀ)⁻¹ ZᵀW) with Z = M⁻ᵀB
    const std::vector<const Tall*> Z = shifted.input_responses(batch, B_);
    for (std::size_t j = 0; j < batch.size(); ++j)
      W[j].add_product(Kt_, woodbury_coefficients(inner(*Z[j], Kt_), inner(*Z[j], W[j])));
  }
  return shifted.solve(batch, W);
}

Tall ClosedLoop::image(const ShiftedSolutions& solutions, Complex shift, Index first, Index k) const {
  const Index width = parts_of(shift) * k;
  const auto EtV = solutions.EtV.local().middleCols(first, width);
  Tall product(B_.rows(), Small(solutions.AtV.local().middleCols(first, width) + shift.real() * EtV));
  if (parts_of(shift) == 2) {
    product.local().leftCols(k) -= shift.imag() * EtV.rightCols(k);
    product.local().rightCols(k) += shift.imag() * EtV.leftCols(k);
  }
  product.add_product(Kt_, -solutions.BtV.middleCols(first, width));
  return product;
}

double ClosedLoop::rounding_level(const ShiftedSolutions& solutions, Complex shift, Index first,
                                  Index k) const {
  const Magnitudes& magnitudes = open_loop_.magnitudes();
  const Tall v(B_.rows(),
               Small(solutions.V.local().middleCols(first, parts_of(shift) * k).cwiseAbs().rowwise().sum()));
  Tall terms = multiply(magnitudes.At, v);
  terms.local() += std::abs(shift) * multiply(magnitudes.Et, v).local();
  terms.add_product(magnitude(Kt_), inner(magnitude(B_), v));
  return agreed(B_.comm(), 2 * epsilon * column_norms(terms)(0));
}

std::optional<Tall> ClosedLoop::refine_by_formula(const AssignedShift& assigned, const Tall& column,
                                                  double accuracy) const {
  const Event event("CARERefine");
  Shell closed_loop(column.rows(), column.cols(), [&](Tall v) {
    return image(with_products({assigned}, std::move(v)), assigned.shift, 0, 1);
  });
  Shell woodbury(column.rows(), column.cols(),
                 [&](Tall w) { return precondition({assigned}, {std::move(w)}); });
  Owned<KSP, KSPDestroy> ksp;
  PC pc = nullptr;
  check(KSPCreate(column.comm(), ksp.put()));
  check(KSPSetOptionsPrefix(ksp, "care_refine_"));
  check(KSPSetOperators(ksp, closed_loop.matrix(), woodbury.matrix()));
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetTolerances(ksp, 1e-14, accuracy, 1e5, 10));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCMAT));
  check(KSPSetFromOptions(ksp));

  Tall solution(column.rows(), column.cols());
  const PetscErrorCode code = KSPSolve(ksp, vec_view(column), vec_view(solution));
  woodbury.check(PetscErrorCode{});
  closed_loop.check(code);
  return solution;
}

std::optional<Tall> ClosedLoop::approximate(const Batch& batch, const std::vector<Tall>& W,
                                            double allowed) const {
  ShiftedSolver& shifted = open_loop_.shifted();
  if (shifted.iterative() == nullptr) return precondition(batch, W);
  const IterativeSolver::Feedback feedback{B_, Kt_};
  Tall V(B_.rows(), 0);
  for (std::size_t j = 0; j < batch.size(); ++j) {
    const std::optional<Tall> solution =
        shifted.iterative()->solve(batch[j].shift, W[j], 0.9 * allowed, &feedback);
    if (!solution) return std::nullopt;
    shifted.count_solve();
    V.append(*solution);
  }
  return V;
}

std::optional<Tall> ClosedLoop::krylov_solve(const AssignedShift& assigned, const Tall& column,
                                             double accuracy) const {
  const IterativeSolver::Feedback feedback{B_, Kt_};
  IterativeSolver* iterative = open_loop_.shifted().iterative();
  std::optional<Tall> solution = iterative != nullptr
                                     ? iterative->solve(assigned.shift, column, accuracy, &feedback)
                                     : refine_by_formula(assigned, column, accuracy);
  if (!solution) return std::nullopt;
  // The stability probe rests on these solves, so the KSP's own verdict, which options can change, is not
  // asked.
  const ShiftedSolutions products = with_products({assigned}, std::move(*solution));
  Tall excess = image(products, assigned.shift, 0, 1);
  excess.local() -= column.local();
  const double limit = 4 * std::max({accuracy, rounding_level(products, assigned.shift, 0, 1),
                                     1e-14 * column_norms(column).norm()});
  if (!agreed(column.comm(), column_norms(excess).norm() <= limit)) return std::nullopt;
  return products.V;
}

std::optional<ShiftedSolutions> ClosedLoop::solve(const Batch& batch, const Tall& W, double allowed) const {
  const Batch usable = open_loop_.shifted().prepare(batch);
  if (usable.empty()) return std::nullopt;
  std::vector<Tall> rhs;
  for (const AssignedShift& assigned : usable) rhs.push_back(widened(W, assigned.shift));
  return solve(usable, rhs, allowed);
}

std::optional<ShiftedSolutions> ClosedLoop::solve(const Batch& batch, const std::vector<Tall>& W,
                                                  double allowed) const {
  ShiftedSolver& shifted = open_loop_.shifted();
  if (shifted.prepare(batch) != batch) return std::nullopt;
  std::optional<ShiftedSolutions> solutions = solve_prepared(batch, W, allowed);
  if (shifted.reconsider_iteration(!solutions) && !solutions) return solve(batch, W, allowed);
  return solutions;
}

std::optional<ShiftedSolutions> ClosedLoop::errors_of(const ShiftedSolutions& solutions,
                                                      const Tall& W) const {
  std::vector<Tall> residuals;
  Index first = 0;
  for (const AssignedShift& assigned : solutions.batch) {
    const Index width = parts_of(assigned.shift) * W.cols();
    residuals.push_back(
        accurate_excess(*open_loop_.pencil(), assigned.shift, solutions.V.columns(first, width), W));
    residuals.back().add_product(Kt_, -solutions.BtV.middleCols(first, width));
    first += width;
  }
  return solve(solutions.batch, residuals, 1e-2 * frobenius_norm(residuals.front()));
}

std::optional<ShiftedSolutions> ClosedLoop::solve_prepared(const Batch& batch, const std::vector<Tall>& W,
                                                           double allowed) const {
  const Event event("CAREClosedLoop");
  std::optional<Tall> V = approximate(batch, W, allowed);
  if (!V) return std::nullopt;
  ShiftedSolutions solutions = with_products(batch, std::move(*V));
  bool refined = false;
  double defect = 0;
  Index first = 0;
  for (std::size_t s = 0; s < batch.size(); first += W[s++].cols()) {
    const AssignedShift& assigned = batch[s];
    const Index parts = parts_of(assigned.shift);
    const Index k = W[s].cols() / parts;
    Tall excess = image(solutions, assigned.shift, first, k);
    excess.local() -= W[s].local();
    Vector sizes = column_norms(excess).reshaped(k, parts).rowwise().norm();
    broadcast(B_.comm(), sizes);
    if (!sizes.allFinite()) return std::nullopt;
    const double limit = sizes.maxCoeff() <= allowed
                             ? allowed
                             : std::max(allowed, rounding_level(solutions, assigned.shift, first, k));
    defect = std::max(defect, std::min(limit, sizes.maxCoeff()));
    for (Index j = 0; j < k; ++j) {
      if (sizes(j) <= limit) continue;
      const Tall column(B_.rows(), Small(excess.local()(Eigen::indexing::all, Eigen::seqN(j, parts, k))));
      const std::optional<Tall> correction = krylov_solve(assigned, column, limit / 4);
      if (!correction) return std::nullopt;
      solutions.V.local()(Eigen::indexing::all, Eigen::seqN(first + j, parts, k)) -= correction->local();
      refined = true;
    }
  }
  if (refined) solutions = with_products(batch, std::move(solutions.V));
  solutions.defect = defect;
  return solutions;
}

}  // namespace ldlcare
