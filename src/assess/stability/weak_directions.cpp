#include "assess/stability/weak_directions.hpp"

#include <algorithm>

#include "assess/thresholds.hpp"
#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"
#include "shifted/closed_loop.hpp"

namespace ldlcare {

std::optional<AssignedShift> WeakDirections::slowest_shift() const {
  if (U.cols() == 0) return std::nullopt;
  const ComplexVector values = eigenpairs(At, E).values;
  const Complex slowest =
      agreed(U.comm(), std::ranges::min(values, {}, [](Complex value) { return std::abs(value.real()); }));
  if (!(slowest.real() < 0)) return std::nullopt;
  const double frequency = std::abs(slowest.imag());
  return AssignedShift{frequency > -slowest.real() ? Complex(slowest.real(), frequency) : -std::abs(slowest)};
}

WeakDirections weak_directions(const Context& context, const Tall& Kt, const Tall& weakest) {
  const Pencil& pencil = *context.equation.pencil;
  const ClosedLoop loop(context.open_loop, context.equation.B, Kt);
  const auto projected_onto = [&](const Tall& V) {
    Tall U = orthonormal_basis(V);
    return WeakDirections{U, inner(U, loop.transposed_times(U)), inner(U, pencil.Et_times(U))};
  };
  constexpr int most_steps = 4;
  WeakDirections found = projected_onto(weakest);
  std::optional<AssignedShift> shift = context.open_loop.shifted().slowest_cached();
  if (!shift) shift = found.slowest_shift();
  for (int step = 0; step < most_steps && shift; ++step) {
    const Tall W = pencil.Et_times(found.U.columns(0, std::min(found.U.cols(), weakest.cols())));
    const auto solutions = loop.solve({*shift}, W, 1e-3 * frobenius_norm(W));
    if (!solutions) break;
    found = projected_onto(solutions->V);
    found.has_outlier = step > 0;
    // A mode far beyond the reach of the solve's shifts earns one of its own, and again while it sharpens.
    const Complex used = std::exchange(shift, found.slowest_shift())->shift;
    if (shift && agreed(Kt.comm(), shift_distance(shift->shift, used) <
                                       (step == 0 ? threshold::reach_of_shift : threshold::settled_shift)))
      break;
  }
  return found;
}

Batch shifts_for_slow_modes(const Context& context, const Tall& Kt, const StabilityProof& proof) {
  if (proof.evidence != Evidence::dissipative) return context.open_loop.shifted().cached();
  const auto slowest =
      proof.weakest ? weak_directions(context, Kt, *proof.weakest).slowest_shift() : std::nullopt;
  return slowest ? Batch{*slowest} : Batch{};
}

}  // namespace ldlcare
