#include "methods/projection/projection.hpp"

#include <algorithm>

#include "methods/projection/basis_costs.hpp"
#include "methods/projection/expansion.hpp"
#include "methods/projection/galerkin.hpp"
#include "methods/sizes.hpp"
#include "petsc/collective.hpp"
#include "petsc/node_memory.hpp"
#include "system/pencil/second_order.hpp"

namespace ldlcare {
namespace {

constexpr int usual_solve_limit = 200;  // of projected equations
constexpr int first_steps = 4;
/// So many projected equations in a row may have no solution.
constexpr int most_misses = 4;
/// So many steps in a row may fall far short of what the poles promise.
constexpr int most_poor_steps = 12;
/// RADI would need twice the columns to go on from a Galerkin residual, so only this much progress is handed
/// over.
constexpr double progress_worth_keeping = 1e-6;

class Projection {
 public:
  Projection(Context& context, Iterate& x, double target)
      : context_(context),
        x_(x),
        target_(target),
        first_norm_(norm2(x.residual)),
        basis_(context.open_loop, side_by_side({x.residual.L, x.Kt}), context.equation.B),
        planner_(context.open_loop, x.residual.L, context.settings.adi.shifts) {}

  std::optional<Failure> iterate() {
    const int most_solves = context_.most_steps(usual_solve_limit);
    int steps = first_steps;
    for (int count = 0, misses = 0;; ++count) {
      if (count == most_solves)
        return out_of_steps(Iteration::projection, count, least_norm() / context_.scale());
      const int taken = extend(steps);
      if (basis_.size() == 0) return gives_up(Cause::basis_exhausted);
      std::optional<Galerkin> latest = solve_projected(context_, x_, basis_, latest_Y_, pending());
      misses = latest && std::isfinite(latest->norm) ? 0 : misses + 1;
      if (misses == 0) steps = take_in(std::move(*latest), taken);
      if (least_norm() <= target_) return std::nullopt;
      if (misses == most_misses || (misses > 0 && is_exhausted_))
        return gives_up(Cause::projected_equation_unsolvable);
      if (is_exhausted_) return gives_up(Cause::basis_exhausted);
      if (poor_steps_ >= most_poor_steps) return gives_up(Cause::projected_equation_rounded);
      if (is_hopeless_ || basis_.size() >= most_columns_) return gives_up(Cause::basis_too_large);
      if (misses > 0) steps = std::max(2, steps_ / 2);
    }
  }

  /// Adds the best Galerkin solution so far to the iterate.
  void apply(Iterate& x, bool is_last) {
    if (!best_) return;
    const Small b = basis_.VtB().topRows(best_->Y.rows());
    Accumulation added(context_.equation.rows(), x.X.stored);
    added.trace_BXB = Small(b.transpose() * best_->Y * b).trace();
    added.has_negative_term = !x.X.stored && !is_semidefinite(context_.comm(), best_->Y);
    if (x.X.stored)
      added.factors = expand(context_.open_loop, basis_, best_->Y,
                             0.1 * target_ / std::max(context_.magnification, 1.0), is_last);
    x.X.combine(1, std::move(added), 1);
    x.Kt = best_->Kt;
    x.residual = best_->residual;
  }

  [[nodiscard]] bool has_made_progress() const {
    return least_norm() <= progress_worth_keeping * first_norm_;
  }

  [[nodiscard]] double least_norm() const { return best_ ? best_->norm : first_norm_; }

 private:
  [[nodiscard]] Failure gives_up(Cause cause) const {
    return {.cause = cause, .figure = least_norm() / context_.scale()};
  }

  [[nodiscard]] Pending pending() {
    return [this](Iterate& copy) { apply(copy, false); };
  }

  /// Returns the solves that it made.
  int extend(int steps) {
    int solves = 0;
    for (int step = 0; step < steps && !is_exhausted_ && basis_.size() < most_columns_; ++step, ++steps_) {
      const Batch batch = planner_.next();
      is_exhausted_ = !basis_.extend(batch);
      solves += static_cast<int>(batch.size());
      context_.log_shifts(batch);
      context_.poll(pending());
    }
    return solves;
  }

  /// Over twelve decades of the spectrum and more, the rounding of the projected equation ends the progress
  /// that the poles promise. Both are logarithms.
  void watch_for_stall(double promised, double achieved, int steps) {
    constexpr double poor_share = 0.25;
    const bool is_poor = has_made_progress() && achieved < poor_share * promised;
    poor_steps_ = agreed(context_.comm(), is_poor) ? poor_steps_ + steps : 0;
  }

  /// Logs a solution, and returns the steps until the next.
  int take_in(Galerkin latest, int solves) {
    context_.log_step(latest.norm, solves);
    const double reduction = target_ / latest.norm;
    const int new_steps = steps_ - latest_steps_;
    const double rate = std::log(latest_norm_ / latest.norm) / new_steps;
    latest_norm_ = latest.norm;
    latest_steps_ = steps_;
    latest_Y_ = latest.Y;
    ShortfallProfile profile = std::move(latest.profile);
    const double gained = std::log(least_norm() / latest.norm);
    if (latest.norm < least_norm()) best_ = std::move(latest);
    if (reduction >= 1) return 0;

    watch_for_stall(forecast_rate_ * new_steps, gained, new_steps);
    double expected = planner_.replan(std::move(profile), reduction, step_cost(context_.open_loop, basis_));
    forecast_rate_ = -std::log(reduction) / std::max(expected, 1.0);
    if (rate > 0) expected = std::min(expected, -std::log(reduction) / rate);
    // A structure's residual stays high until the basis holds all the modes that ring, and then drops.
    const auto k = static_cast<double>(basis_.size());
    is_hopeless_ =
        agreed(context_.comm(), !context_.equation.pencil->second_order() && 5 * k >= usual_basis_columns &&
                                    k / steps_ * expected > 2 * usual_basis_columns);
    // Steps beyond the goal are wasted, so the cheaper the projected equation, the sooner it is solved again.
    const double patience =
        std::clamp(10 * projected_equation_cost(k) / step_cost(context_.open_loop, basis_), 4.0,
                   std::max(4.0, 0.5 * steps_));
    return agreed(context_.comm(), static_cast<int>(std::ceil(std::clamp(expected, 1.0, patience))));
  }

  Context& context_;
  const Iterate& x_;
  double target_;
  double first_norm_;
  Index most_columns_ = most_basis_columns(context_.equation);
  KrylovBasis basis_;
  PolePlanner planner_;
  std::optional<Galerkin> best_;
  Small latest_Y_;
  double latest_norm_ = 0;
  int latest_steps_ = 0;
  int steps_ = 0;
  double forecast_rate_ = 0;
  int poor_steps_ = 0;
  bool is_exhausted_ = false;
  bool is_hopeless_ = false;
};

}  // namespace

std::optional<Failure> projection(Context& context, Iterate& x, double target) {
  context.begin(Method::projection);
  if (norm2(x.residual) <= target) return std::nullopt;

  // A tiny equation costs nothing, so it goes on until X agrees with that of the dense methods.
  Projection method(context, x, is_tiny(context.equation) ? target / 1000 : target);
  std::optional<Failure> failure;
  try {
    failure = method.iterate();
  } catch (const Interrupted&) {
    method.apply(x, true);
    throw;
  }
  // What a full basis leaves within a digit of the target is rounding, which the true residual judges.
  const bool is_full = failure && failure->cause == Cause::basis_exhausted;
  if (method.least_norm() <= (is_full ? 10 : 1) * target) failure.reset();
  if (!failure || failure->cause == Cause::step_limit || method.has_made_progress()) method.apply(x, true);
  release_free_memory();
  return failure;
}

}  // namespace ldlcare
