#pragma once

#include "tasks/control/loop_model.hpp"
#include "tasks/reduction/balancer.hpp"

namespace ldlcare {

/// The checked plant of a loop, from [w; u] to [z; y]. All calls are collective.
struct LoopPlant {
  /// From a problem of first order. With a gain K, the measurement is Kx and has no noise. Throws InputError.
  explicit LoopPlant(const Problem& given, const Matrix& K = {});

  [[nodiscard]] Index controls() const { return weights.controls.rows(); }
  [[nodiscard]] Index measurements() const { return weights.noise.rows(); }

  /// Gives on_start the overview of the `given` problem, and returns the settings for the solves within.
  [[nodiscard]] Settings announced(const std::string& loop, const Problem& given, Settings settings) const;

  Problem pencil;  ///< A and E alone
  Tall B;
  Tall Ct;
  Small D;
  LoopWeights weights;
};

/// Reduces such a plant at its numerical rank, by the kind lqg, which takes unstable ones too. All calls are
/// collective.
class StandIn {
 public:
  /// The gap metric is sharpest for gains near 1. So the plant is scaled to suit the controller, or without
  /// one, the weights.
  StandIn(const LoopPlant& plant, const Settings& settings, const StateSpace* controller = nullptr);

  /// Makes `model`, or makes it more accurate: `share` is as in Balancer::solve_to. None after a success.
  std::optional<Conclusion> reduce(double share);
  /// A share for a second try, where the first leaves a loop in doubt.
  static constexpr double finest_share = 1e-10;

  /// Before `reduce`, it is the feed-through alone.
  [[nodiscard]] const LoopModel& model() const { return model_; }
  [[nodiscard]] Balancer& balancer() { return balancer_; }
  /// Compares the model with the full plant at a few frequencies and at these, which may widen its gap.
  std::optional<Conclusion> compare(const std::vector<double>& frequencies, std::vector<std::string>& notes);
  /// The same with the peak of a loop, which is measured again if the gap widens. It fails for a loop that is
  /// stable on the model, but whose margin does not exceed the gap.
  std::optional<Conclusion> confirm(const StateSpace& controller, LoopFigures& figures,
                                    std::vector<std::string>& notes);

 private:
  void take(const StateSpace& scaled);

  LoopModel model_;
  Balancer balancer_;
};

/// The least order whose bound is negligible beside that of the `finest`, or beside the singular values.
Index coarse_order(const Balancer& balancer, Index finest);

}  // namespace ldlcare
