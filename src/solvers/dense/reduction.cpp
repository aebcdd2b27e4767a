#include "solvers/dense/reduction.hpp"

#include <cmath>

#include "petsc/collective.hpp"
#include "solvers/dense/factorizations.hpp"

namespace ldlcare {
namespace {

/// A basis that is the identity in some of its rows. Unlike an orthonormal one it does not mix unknowns of
/// different sizes, so the reduced equation can still be balanced.
struct Interpolation {
  Small basis;
  Small selection;  ///< picks those rows
};

Small selection_of(const std::vector<Index>& chosen, Index size) {
  Small selection = Small::Zero(static_cast<Index>(chosen.size()), size);
  for (Index i = 0; i < selection.rows(); ++i) selection(i, chosen[i]) = 1;
  return selection;
}

Interpolation interpolate(const Small& columns) {
  const Small selection =
      selection_of(dense::independent_columns(columns.transpose(), columns.cols()), columns.rows());
  Interpolation result{dense::Lu(selection * columns).solve_transposed(columns.transpose()).transpose(),
                       selection};
  for (Index j = 0; j < selection.rows(); ++j) {
    Index row = 0;
    selection.row(j).maxCoeff(&row);
    result.basis.row(row) = Vector::Unit(selection.rows(), j);
  }
  return result;
}

/// How far the columns of M · left are from the range of `right`.
double invariance_defect(const Small& M, const Small& left, const Interpolation& right) {
  const Small image = M * left;
  const double defect = Small(image - right.basis * Small(right.selection * image)).blueNorm();
  return defect == 0 ? 0 : defect / image.blueNorm();
}

/// The range of (Aᵀ + σEᵀ)⁻¹ right, which is the same for all σ. Its accuracy is not, so several are tried.
Small left_basis(const Small& At, const Small& Et, const Interpolation& right) {
  double shift = -0.7390851 * dense::power_of_two(At.blueNorm() / Et.blueNorm());
  Small best = right.basis;
  double least_defect = std::numeric_limits<double>::infinity();
  for (int trial = 0; trial < 5 && least_defect > 64 * epsilon; ++trial, shift /= 37) {
    const Small left = interpolate(dense::Lu(At + shift * Et).solve(right.basis)).basis;
    const double defect = invariance_defect(At, left, right) + invariance_defect(Et, left, right);
    if (!(defect < least_defect)) continue;
    least_defect = defect;
    best = left;
  }
  return best;
}

void restrict_to_finite_part(Reduction& reduction, const Small& projector, Index finite) {
  const Index n = projector.rows();
  DenseEquation& equation = reduction.equation;
  if (finite == 0) {
    reduction.left = reduction.right = Small(n, 0);
    reduction.right_inverse = Small(0, n);
  } else {
    const Small chosen = selection_of(dense::independent_columns(projector, finite), n);
    const Interpolation right = interpolate(projector * chosen.transpose());
    reduction.left = left_basis(equation.A.transpose(), equation.E.transpose(), right);
    reduction.right = right.basis;
    reduction.right_inverse = right.selection;
  }
  for (Small* M : {&equation.A, &equation.E})
    *M = reduction.left.transpose() * Small(*M * reduction.right_inverse.transpose());
  equation.B = reduction.left.transpose() * equation.B;
  equation.Ct = reduction.right_inverse * equation.Ct;
  equation.S = reduction.right_inverse * equation.S;
}

}  // namespace

Reduction reduce(const Equation& equation) {
  const Pencil& pencil = *equation.pencil;
  const Small unit = identity(equation.rows().global);
  Tall columns = distribute(equation.rows(), unit);
  Reduction reduction{
      {replicate(pencil.At_times(columns)).transpose(), replicate(pencil.Et_times(columns)).transpose(),
       replicate(equation.B), replicate(equation.Ct), replicate(equation.S), equation.Q, equation.R,
       equation.form, equation.gamma},
      unit,
      unit,
      unit};
  if (!pencil.is_descriptor()) return reduction;

  pencil.project(columns);
  const Small projector = replicate(columns);
  const Index finite = pencil.finite_size();
  share_errors(equation.comm(), [&] {
    if (rank_of(equation.comm()) == 0) restrict_to_finite_part(reduction, projector, finite);
  });
  DenseEquation& reduced = reduction.equation;
  for (Small* M : {&reduced.A, &reduced.E, &reduced.B, &reduced.Ct, &reduced.S, &reduction.left,
                   &reduction.right, &reduction.right_inverse})
    broadcast(equation.comm(), *M);
  return reduction;
}

}  // namespace ldlcare
