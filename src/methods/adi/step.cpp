#include "methods/adi/step.hpp"

#include <vector>

#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

Small without_signs(const Small& G) {
  const SymmetricEigen eigen = symmetric_eigen(G);
  return eigen.vectors * diagonal(eigen.values.cwiseAbs()) * eigen.vectors.transpose();
}

/// Y⁻¹ = C diag(d) Cᵀ with a triangular C, by elimination without pivoting.
StepFactors triangular_inverse(Small Y) {
  const Index k = Y.rows();
  StepFactors factors;
  factors.C = identity(k);
  for (Index j = 0; j < k; ++j)
    for (Index i = j + 1; i < k; ++i) {
      const double multiplier = Y(i, j) / Y(j, j);
      Y.col(i).tail(k - i) -= multiplier * Y.col(j).tail(k - i);
      factors.C.col(i) -= multiplier * factors.C.col(j);
    }
  factors.C *= diagonal(Y.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse());
  factors.d = Y.diagonal().cwiseSign();
  return factors;
}

/// Hⱼ for r columns of the residual.
Small shift_block(Complex shift, Index r) {
  Small H = -shift.real() * identity(parts_of(shift) * r);
  if (parts_of(shift) == 2) {
    H.topRightCorner(r, r) = -shift.imag() * identity(r);
    H.bottomLeftCorner(r, r) = shift.imag() * identity(r);
  }
  return H;
}

/// The Y of HᵀY + YH = F for a block diagonal H. Taken as a whole, LAPACK would replace any shift that is
/// below the rounding of the largest.
Small solve_by_blocks(const std::vector<Schur>& H, const Small& F) {
  Small Y(F.rows(), F.cols());
  Index row = 0;
  for (const Schur& left : H) {
    Index column = 0;
    for (const Schur& right : H) {
      const Index rows = left.T.rows();
      const Index columns = right.T.rows();
      Y.block(row, column, rows, columns) = solve_sylvester(left, right, F.block(row, column, rows, columns));
      column += columns;
    }
    row += left.T.rows();
  }
  return symmetric_part(Y);
}

}  // namespace

std::optional<StepFactors> factor_inverse(MPI_Comm comm, const Small& Y, const Small& bound) {
  const Small scaling = diagonal(bound.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse());
  const SymmetricEigen eigen = symmetric_eigen(scaling * Y * scaling);
  const double without_cancellation = symmetric_eigen(scaling * bound * scaling).values(0);
  const double least = eigen.values.cwiseAbs().minCoeff<Eigen::PropagateNaN>();
  if (!agreed(comm, least > std::max(10 * epsilon, 1e-6 * without_cancellation))) return std::nullopt;
  // Eigenvectors mix the solutions of distant shifts, whose rounding A then magnifies. So they serve only
  // where elimination meets a small pivot, which an indefinite Y can have.
  StepFactors factors = triangular_inverse(scaling * Y * scaling);
  const Vector weights = eigen.values.cwiseAbs().cwiseSqrt().cwiseInverse();
  if (!(factors.C.norm() <= 3 * weights.norm())) {
    factors.C = eigen.vectors * diagonal(weights);
    factors.d = eigen.values.cwiseSign();
  }
  factors.C = scaling * factors.C;
  broadcast(comm, factors.C);
  broadcast(comm, factors.d);
  return factors;
}

std::optional<StepFactors> step_factors(const ShiftedSolutions& solutions, const Vector& T, const Small& G) {
  const Index r = T.size();
  const Index k = solutions.V.cols();
  std::vector<Schur> H;
  Small h = Small::Zero(r, k);
  Index first = 0;
  for (const AssignedShift& assigned : solutions.batch) {
    H.push_back(schur(shift_block(assigned.shift, r)));
    h.middleCols(first, r) = identity(r);
    first += parts_of(assigned.shift) * r;
  }

  const Small VtB = solutions.BtV.transpose();
  const Small ht = h.transpose();
  const Small Y = solve_by_blocks(H, ht * diagonal(T) * h + VtB * G * solutions.BtV);
  const Small bound = solve_by_blocks(H, ht * h + VtB * without_signs(G) * solutions.BtV);
  std::optional<StepFactors> factors = factor_inverse(solutions.V.comm(), Y, bound);
  if (!factors) return factors;
  const Small signed_C = factors->C * diagonal(factors->d);
  const Small Ct = factors->C.transpose();
  factors->residual_map = signed_C * Small(Ct * ht * diagonal(T));
  factors->input_map = signed_C * Small(Ct * VtB);
  factors->signs_changed = (factors->d.array() < 0).count() != (T.array() < 0).count() * (k / r);
  return factors;
}

}  // namespace ldlcare
