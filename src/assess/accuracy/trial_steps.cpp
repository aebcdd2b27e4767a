#include "assess/accuracy/trial_steps.hpp"

#include <algorithm>

#include "methods/adi/shift_batch.hpp"
#include "methods/adi/step.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

/// −‖(A − BK)ᵀV‖ / ‖EᵀV‖, a real shift amid the modes that V holds.
AssignedShift shift_amid(Context& context, const Tall& Kt, const Tall& V) {
  const double size =
      frobenius_norm(ClosedLoop(context.open_loop, context.equation.B, Kt).transposed_times(V)) /
      frobenius_norm(context.equation.pencil->Et_times(V));
  return {-(std::isnormal(size) ? size : context.open_loop.frequency_scale())};
}

/// A few of the cached shifts, evenly spread from the smallest on, since slow modes magnify a residual most.
/// Without any, as in a verification, one for the slow modes of X and one for those of K.
Batch spread_shifts(Context& context, const Tall& Kt, const Tall& slow, Reach reach) {
  constexpr double share_of_solves = 0.03;
  ShiftedSolver& shifted = context.open_loop.shifted();
  Batch cached = shifted.cached();
  if (cached.empty()) return {shift_amid(context, Kt, slow), shift_amid(context, Kt, Kt)};
  std::ranges::sort(cached, {}, [](const AssignedShift& assigned) { return std::abs(assigned.shift); });
  const auto affordable = static_cast<std::size_t>(share_of_solves * shifted.solves());
  const std::size_t count =
      std::min(cached.size(), std::max<std::size_t>(affordable, reach == Reach::slower_modes ? 6 : 2));
  Batch chosen;
  chosen.reserve(count);
  for (std::size_t j = 0; j < count; ++j) chosen.push_back(cached[j * cached.size() / count]);
  if (reach == Reach::slower_modes)
    chosen.push_back({-std::max(std::abs(cached.front().shift) / 300, 1e3 * context.open_loop.axis_width())});
  return agreed(context.comm(), chosen);
}

}  // namespace

Index lead_with_largest(LDLT& residual) {
  constexpr Index followed = 8;
  if (residual.cols() > followed) sort_columns(residual);
  return std::min(residual.cols(), followed);
}

TrialSteps take_trial_steps(Context& context, const Readout& readout, Iterate start, Index columns,
                            Reach reach) {
  const Event event("CAREError");
  const Equation& equation = context.equation;
  TrialSteps trial{std::numeric_limits<double>::quiet_NaN(), std::move(start), {}};
  Iterate& x = trial.correction;
  Tall W = x.residual.L.columns(0, columns);
  const Vector T = x.residual.d.head(columns);
  const double before = frobenius_norm(W);
  if (before == 0) return {epsilon, std::move(x), {}};

  const ClosedLoop loop(context.open_loop, equation.B, x.Kt);
  Tall DeltaZ(W.rows(), readout.Z().cols());
  for (const Batch& batch :
       pack_batches(context.comm(), spread_shifts(context, x.Kt, readout.slow(), reach))) {
    const auto solutions = loop.solve(batch, W, 1e-3 * before);
    const auto step = solutions ? step_factors(*solutions, T, equation.R_inverse) : std::nullopt;
    if (!solutions || !step) continue;
    x.X.add(solutions->V, solutions->BtV, step->C, step->d);
    x.Kt.add_product(solutions->EtV, step->input_map * equation.R_inverse);
    W.add_product(solutions->EtV, step->residual_map);
    DeltaZ.add_product(solutions->V, step->C * diagonal(step->d) *
                                         Small(step->C.transpose() * inner(solutions->V, readout.Z())));
    trial.shifts.insert(trial.shifts.end(), solutions->batch.begin(), solutions->batch.end());
  }
  if (trial.shifts.empty()) return trial;
  x.residual.L.local().leftCols(columns) = W.local();
  // The residual grows on the way if the closed loop is far from normal.
  const double left = std::pow(frobenius_norm(W) / before, 2);
  trial.error = readout.relative_error(DeltaZ) * (1 + left / std::clamp(std::abs(1 - left), 1e-3, 1.0));
  return trial;
}

}  // namespace ldlcare
