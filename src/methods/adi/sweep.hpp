#pragma once

#include "methods/adi/shift_planner.hpp"
#include "methods/adi/step.hpp"

namespace ldlcare {

/// The steps of step.hpp on an iterate, which they change in place: ADI for G = 0, RADI for G = R⁻¹.
/// The iterate's residual is then that of the equation with the quadratic term B G Bᵀ.
class Sweep {
 public:
  struct Limits {
    Iteration iteration;  ///< as a failure names it
    int steps;
    Index columns;                           ///< beyond which X is truncated
    std::function<bool(double)> suffices{};  ///< may accept the norm of a residual above the target
  };

  /// Only the part G of R⁻¹ is added to the feedback. All calls are collective.
  Sweep(Context& context, ShiftPlanner& planner, Iterate& x, Small G);

  /// Makes the steps add the change of EᵀXB to F.
  void collect_input_change(Tall& F) { input_change_ = &F; }

  /// Allows the shifted solves this residual, where no true residual depends on them. As nothing would then
  /// show their errors, it also refuses a shift for which rounding alone leaves much more.
  void relax_solves(double residual) { relaxed_residual_ = residual; }

  /// One step on the columns of the residual that matter for `target`. False if no shift gives one.
  [[nodiscard]] bool step(double target);
  /// Steps until the residual is at most `target`, or until `after_step` returns a failure.
  [[nodiscard]] std::optional<Failure> run_to(double target, const Limits& limits,
                                              const std::function<std::optional<Failure>()>& after_step = {});
  /// The same within the limits of an inner iteration. It also ends once `suffices` accepts its residual.
  [[nodiscard]] std::optional<Failure> run_as_inner_to(double target,
                                                       std::function<bool(double)> suffices = {});

  [[nodiscard]] double residual_norm() const { return sizes_.norm; }
  [[nodiscard]] int steps() const { return steps_; }
  /// The solves since the residual last fell by a tenth.
  [[nodiscard]] int idle_solves() const { return solves_since_progress_; }
  [[nodiscard]] bool signs_changed() const { return signs_changed_; }
  [[nodiscard]] const Batch& last_batch() const { return batch_; }

 private:
  void apply(const ShiftedSolutions& solutions, const StepFactors& factors);
  /// A failure if the residual has overflowed, grown without bound or long stopped falling.
  [[nodiscard]] std::optional<Failure> trouble() const;

  Context& context_;
  ShiftPlanner& planner_;
  Iterate& x_;
  Small G_;
  Tall* input_change_ = nullptr;
  double relaxed_residual_ = 0;
  ColumnSizes sizes_;
  Batch batch_;
  int steps_ = 0;
  bool signs_changed_ = false;
  double least_norm_;
  int solves_since_progress_ = 0;
};

}  // namespace ldlcare
