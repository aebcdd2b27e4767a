#pragma once

#include "synthesis/synthesis.hpp"

namespace ldlcare {

/// Integrators of the measurements, as further states of a weighted plant and with a weight of their own. The
/// controller that is designed for that plant holds them exactly, so only the rest of it is reduced. Nothing
/// here communicates.
class IntegralAction {
 public:
  /// From the plant's LQG synthesis and controller. `rate` is DesignTarget::integral_rate. Throws InputError
  /// if the inputs cannot set each measurement in a steady state.
  IntegralAction(const StateSpace& plant, const Synthesis& synthesis, const CentralController& lqg,
                 double rate);

  [[nodiscard]] double rate() const { return rate_; }
  /// With the measurements y + rate ∫y, from which the integrals can be told without error.
  [[nodiscard]] StateSpace plant_for_synthesis(const StateSpace& plant) const;
  /// With the measurements [∫y; y].
  [[nodiscard]] StateSpace plant_with_integrals(const StateSpace& plant) const;
  /// From a controller for `plant_for_synthesis` to one for `plant_with_integrals`, without the integrators.
  [[nodiscard]] CentralController without_integrators(const CentralController& controller) const;
  /// From a controller for `plant_with_integrals` to one for the plant itself.
  [[nodiscard]] StateSpace with_integrators(const StateSpace& controller) const;

 private:
  Index p_;
  double rate_;
  Small weight_;
};

}  // namespace ldlcare
