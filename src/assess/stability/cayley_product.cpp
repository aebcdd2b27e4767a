#include "assess/stability/cayley_product.hpp"

#include <slepceps.h>

#include <algorithm>

#include "linalg/shell.hpp"
#include "methods/adi/shift_batch.hpp"
#include "methods/adi/step.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

constexpr std::ptrdiff_t most_factors = 32;

}  // namespace

CayleyProduct::CayleyProduct(Context& context, const Tall& Kt) : context_(context), Kt_(Kt) {
  std::vector<AssignedShift> shifts = context.open_loop.shifted().cached();
  // Shifts that nearly touch the axis make the solves for a mode on it inaccurate. Of the others, the
  // latest are kept, and a spread of the earlier ones.
  const auto too_close = [&](const AssignedShift& assigned) {
    return -assigned.shift.real() < 1e-7 * context.open_loop.frequency_scale();
  };
  std::erase_if(shifts, too_close);
  while (std::ssize(shifts) > most_factors)
    shifts.erase(shifts.begin() + std::ssize(shifts) % (most_factors / 2));
  if (shifts.empty()) shifts.push_back({-context.open_loop.frequency_scale()});
  batches_ = pack_batches(context.comm(), shifts);
}

Tall CayleyProduct::times(Tall W) const {
  const ClosedLoop loop(context_.open_loop, context_.equation.B, Kt_);
  const Small no_feedback = Small::Zero(Kt_.cols(), Kt_.cols());
  for (const Batch& batch : batches_) {
    const auto solutions = loop.solve(batch, W, agreed(W.comm(), 1e-11 * column_norms(W).maxCoeff()));
    const auto factors =
        solutions ? step_factors(*solutions, Vector::Ones(W.cols()), no_feedback) : std::nullopt;
    if (factors) W.add_product(solutions->EtV, factors->residual_map);
  }
  context_.equation.pencil->project(W);
  return W;
}

Tall CayleyProduct::dominant_subspace(const Tall& start, int basis_size) const {
  const Rows& rows = start.rows();
  Shell product(rows, 1, [&](Tall w) { return times(std::move(w)); });
  Owned<EPS, EPSDestroy> eps;
  check(EPSCreate(rows.comm, eps.put()));
  check(EPSSetOptionsPrefix(eps, "care_stabilize_"));
  check(EPSSetOperators(eps, product.matrix(), nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  const PetscInt size = std::min<PetscInt>(basis_size, rows.global);
  check(EPSSetDimensions(eps, 1, size, size));
  check(EPSSetTolerances(eps, 1e-12, 2));
  check(EPSSetFromOptions(eps));
  // After the options, since any other eigenvalues would say nothing about stability.
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  Owned<Vec, VecDestroy> first = vec_view(start);
  Vec initial = first;
  check(EPSSetInitialSpace(eps, 1, &initial));
  product.check(EPSSolve(eps));

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  Tall basis(rows, converged);
  std::vector<Owned<Vec, VecDestroy>> columns(converged);
  std::vector<Vec> handles;
  Index outside = 0;
  for (PetscInt j = 0; j < converged; ++j) {
    check(VecCreateMPIWithArray(rows.comm, 1, rows.local, rows.global, basis.local().col(j).data(),
                                columns[j].put()));
    handles.push_back(columns[j]);
    double real = 0;
    double imaginary = 0;
    check(EPSGetEigenvalue(eps, j, &real, &imaginary));
    if (std::hypot(real, imaginary) > 0.1) outside = j + 1;
  }
  if (converged > 0) check(EPSGetInvariantSubspace(eps, handles.data()));
  return basis.columns(0, agreed(rows.comm, outside));
}

Tall CayleyProduct::preimage(const Tall& W) const {
  const ClosedLoop loop(context_.open_loop, context_.equation.B, Kt_);
  // A shift far from the modes keeps the basis well-conditioned. One beyond the usual rows of A would leave
  // the rounding of W in any stiffer row, which magnifies it.
  const double largest = 10 * context_.open_loop.frequency_scale();
  std::optional<AssignedShift> farthest;
  for (const Batch& batch : batches_)
    for (const AssignedShift& other : batch)
      if (std::abs(other.shift) <= largest && (!farthest || other.shift.real() < farthest->shift.real()))
        farthest = other;
  AssignedShift assigned = farthest.value_or(AssignedShift{-largest});
  if (parts_of(assigned.shift) == 2) assigned.shift = -std::abs(assigned.shift);
  assigned = agreed(W.comm(), assigned);
  const auto solutions = loop.solve({assigned}, W, 10 * epsilon);
  return solutions ? solutions->V : Tall(W.rows(), 0);
}

}  // namespace ldlcare
