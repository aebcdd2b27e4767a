#pragma once

#include "synthesis/small_model.hpp"
#include "tasks/reduction/balancer.hpp"

namespace ldlcare {

/// Reduces a scaled plant at its numerical rank, by the kind lyapunov, or by lqg, which takes unstable ones
/// too. It refers to the plant. All calls are collective.
class Surrogate {
 public:
  Surrogate(FullPlant& plant, Form kind, const Scales& scales, bool may_drop_hidden_modes = false);

  /// Makes `model`, or makes it more accurate: `share` is as in Balancer::solve_to. None after a success.
  std::optional<Failure> reduce(double share);

  /// Before `reduce`, it is the feed-through alone.
  [[nodiscard]] const SmallModel& model() const { return model_; }
  [[nodiscard]] FullPlant& plant() { return plant_; }
  [[nodiscard]] Evidence evidence() const { return balancer_.evidence(); }

  /// Compares the model with the full plant at a few frequencies and at this point, which may raise its
  /// bound.
  std::optional<Failure> compare(Complex point, std::vector<std::string>& notes);
  /// The points of that, each with a system that has the full plant's response there.
  [[nodiscard]] const std::vector<std::pair<Complex, StateSpace>>& interpolants() const {
    return interpolants_;
  }

 private:
  [[nodiscard]] StateSpace unscaled(const StateSpace& system) const;

  FullPlant& plant_;
  Balancer balancer_;
  SmallModel model_;
  std::vector<std::pair<Complex, StateSpace>> interpolants_;
};

/// Has `work` done on surrogates of the kind lqg until its outcome stands. Such a model is sharp for gains
/// within some decades of 1, so the first is scaled for the `crossover` sizes. But no loop can follow a high
/// gain that comes with a delay, so the next are scaled ever more for the slow ones, and solved more deeply.
Outcome on_surrogates(FullPlant& plant, const Small& crossover,
                      const std::function<Scales(const Small&)>& scales_for,
                      const std::function<Outcome(Surrogate&)>& work, bool may_drop_hidden_modes = false);

}  // namespace ldlcare
