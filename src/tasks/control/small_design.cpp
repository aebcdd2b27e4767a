#include "tasks/control/small_design.hpp"

#include <map>

#include "ldlcare/errors.hpp"
#include "petsc/text.hpp"
#include "report/failures.hpp"
#include "tasks/control/integral_action.hpp"

namespace ldlcare {
namespace {

constexpr double lqg_gamma = std::numeric_limits<double>::infinity();
/// Near the least γ the controller's gain grows without bound.
constexpr double gamma_allowance = 1.05;
constexpr double cost_allowance = 1.01;

/// The truncations of one controller, by two pairs of Gramians: the Riccati solutions, and its share of those
/// of the loop.
class Truncations {
 public:
  Truncations(const StateSpace& plant, const CentralController& central) : full_(central.system) {
    const Index n = full_.order();
    balances_.push_back(balance_of(central.solutions));
    if (const StateSpace loop = close_loop(plant, full_); loop.is_stable()) {
      const auto [reached, seen] = gramians_of(loop, false);
      balances_.push_back(balance_of({reached.bottomRightCorner(n, n), seen.bottomRightCorner(n, n)}));
    }
  }

  [[nodiscard]] const StateSpace& full() const { return full_; }

  void add_to(std::vector<StateSpace>& controllers, Index order) const {
    for (const auto& [W, V, values] : balances_)
      if (order <= values.size())
        controllers.push_back(full_.projected(W.leftCols(order), V.leftCols(order)));
  }

 private:
  StateSpace full_;
  std::vector<Balance> balances_;
};

/// A mode that is not stable, and that the last outputs miss while all of them together see it.
std::optional<Complex> unseen_mode(const Small& A, const Small& C, Index last) {
  constexpr double faint_share = 1e-6;
  const ComplexVector poles = eigenpairs(A).values;
  for (const Complex pole : poles) {
    if (pole.imag() < 0 || pole.real() < -faint_share * C.squaredNorm()) continue;
    const Small shifted = real_form(A - pole.real() * identity(A.rows()), -pole.imag() * identity(A.rows()));
    const auto least = [&](const Small& rows) {
      return singular_values(above(shifted, real_form(rows))).minCoeff();
    };
    if (least(C.bottomRows(last)) < faint_share * least(C)) return pole;
  }
  return std::nullopt;
}

class Designer {
 public:
  Designer(const LoopModel& model, const DesignTarget& target, double gamma)
      : model_(model),
        target_(target),
        gamma_(gamma),
        m_(model.weights.controls.rows()),
        p_(model.weights.noise.rows()),
        plant_(with_weights(model.coarse(), model.weights)) {}

  SmallDesign run() && {
    refuse_what_cannot_be();
    const std::optional<Conclusion> failure = synthesize();
    result_.conclusion = failure ? *failure : choose_order();
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool is_lqg() const { return std::isinf(gamma_); }
  [[nodiscard]] Index integrators() const { return target_.integral ? p_ : 0; }

  void refuse_what_cannot_be() const {
    if (model_.fine.order() == 0)
      throw InputError(
          "no state is both reached by an input and seen by an output: there is nothing to control");
    if (is_lqg() && model_.hold == 0 &&
        !plant_.D.topLeftCorner(plant_.D.rows() - p_, plant_.D.cols() - m_).isZero(0))
      throw InputError(
          "the noise w reaches z through the algebraic equations, so the cost of lqg is infinite; choose "
          "-equation hinf");
    if (target_.order > 0 && target_.order < integrators())
      throw InputError("the order " + std::to_string(target_.order) + " is below the " + std::to_string(p_) +
                       " integrators; raise -order");
  }

  /// Why there is no controller at all, where that shows in the plant.
  [[nodiscard]] std::optional<Conclusion> obstacle() const {
    const StateSpace plant = model_.scaled();
    for (const bool dual : {true, false})
      if (const auto mode = dual ? unseen_mode(plant.A, plant.C, p_)
                                 : unseen_mode(plant.A.transpose(), plant.B.transpose(), m_))
        return Conclusion{Reason::diverged_unstabilizable,
                          message_of({Cause::unreachable_mode, *mode}, {.dual = dual}), true};
    return std::nullopt;
  }

  [[nodiscard]] Conclusion no_controller(const Synthesized& outcome) const {
    if (const std::optional<Conclusion> cause = obstacle()) return *cause;
    const Failure failure = outcome.failure.value_or(Failure{Cause::spectrum_not_split});
    if (failure.cause == Cause::hamiltonian_on_axis || failure.cause == Cause::marginal_loop)
      return {
          Reason::diverged_imaginary_axis,
          "no controller is optimal, since at frequency " + text(std::abs(failure.eigenvalue.imag())) +
              (outcome.is_of_filter
                   ? " the noise misses an undamped motion; let B1 and Qn excite every undamped mode, and "
                     "raise Rn"
                   : " an undamped motion costs nothing; let C1 and Q see every undamped mode, and raise R"),
          failure.denies_solution()};
    const Terms terms{.dual = outcome.is_of_filter};
    return {reason_of(failure, terms), message_of(failure, terms), failure.denies_solution()};
  }

  void offer(const CentralController& central) {
    offers_.emplace_back(plant_, integral_ ? integral_->without_integrators(central) : central);
  }

  /// Finds the controllers of full order, and the limit that a smaller one must keep.
  std::optional<Conclusion> synthesize() {
    Synthesis synthesis(plant_, m_, p_);
    Synthesized lqg = synthesis.controller(lqg_gamma);
    if (lqg.controller && target_.integral) {
      integral_.emplace(plant_, synthesis, *lqg.controller, target_.integral_rate);
      result_.notes.push_back("the integrators act at about the rate " + text(integral_->rate(), 3) +
                              "; -integral_rate sets it");
      synthesis = Synthesis(integral_->plant_for_synthesis(plant_), m_, p_);
      plant_ = integral_->plant_with_integrals(plant_);
      lqg = synthesis.controller(lqg_gamma);
    }
    if (!lqg.controller) return no_controller(lqg);
    // Integrators would not stay apart in that controller, so they make do with the one in Tustin's s.
    if (model_.hold > 0 && !integral_)
      lqg.controller->system = sampled_lqg(plant_, *lqg.controller, model_.hold);
    offer(*lqg.controller);
    const double reached = value_of(offers_.front().full());
    if (!std::isfinite(reached)) return no_controller({});
    limit_ = cost_allowance * reached;
    if (is_lqg()) return std::nullopt;

    const double least = result_.least_gamma = synthesis.least_gamma(reached);
    limit_ = gamma_ > 0 ? gamma_ : gamma_allowance * least;
    if (limit_ < least)
      return Conclusion{Reason::diverged_gamma_too_small,
                        "gamma = " + text(gamma_, 8) +
                            " is too small: the least that a controller reaches is " + text(least, 6) +
                            "; raise -gamma, or leave it out",
                        true};
    // The controller for a lower γ leaves more room for its truncation.
    if (reached > limit_) offers_.clear();
    for (const double gamma : {std::sqrt(least * std::min(limit_, 4 * least)), limit_})
      if (const Synthesized central = synthesis.controller(gamma); central.controller)
        offer(*central.controller);
    if (offers_.empty()) return no_controller({});
    return std::nullopt;
  }

  /// The cost or the gain of its loop with the coarse plant, the integrals included.
  [[nodiscard]] double value_of(const StateSpace& controller) const {
    const StateSpace loop = close_loop(plant_, controller);
    if (!loop.is_stable()) return std::numeric_limits<double>::infinity();
    return is_lqg() ? std::pow(noise_gain(model_, loop), 2) : peak_of(loop, false).gain;
  }

  [[nodiscard]] bool keeps_limit(const StateSpace& controller) const {
    if (is_lqg()) return value_of(controller) <= limit_;
    const StateSpace loop = close_loop(plant_, controller);
    return loop.is_stable() && loop.has_gain_below(limit_);
  }

  /// Of this order, without the integrators. At the full order, that for the limit itself comes first.
  [[nodiscard]] std::vector<StateSpace> candidates(Index order) const {
    std::vector<StateSpace> controllers;
    for (auto offer = offers_.rbegin(); offer != offers_.rend(); ++offer) {
      if (order < offer->full().order()) {
        offer->add_to(controllers, order);
      } else {
        controllers.push_back(offer->full());
      }
    }
    return controllers;
  }

  /// Takes it if it stabilizes the full plant, and keeps the γ that is binding.
  bool accept(const StateSpace& candidate, double binding_gamma) {
    const StateSpace controller = integral_ ? integral_->with_integrators(candidate) : candidate;
    const LoopFigures figures = measure_loop(model_, controller);
    if (!(figures.margin > model_.gap && figures.peak.gain <= binding_gamma)) {
      result_.is_doubtful = true;
      return false;
    }
    result_.controller = controller;
    result_.figures = figures;
    return true;
  }

  /// The least order from this one on that keeps the limit. After a few that fail on the fine model, only the
  /// full order is tried.
  bool accept_least_order(Index first) {
    constexpr int most_refusals = 4;
    int refusals = 0;
    const Index full = offers_.back().full().order();
    for (Index order = first; order <= full; ++order) {
      if (refusals >= most_refusals) order = full;
      for (const StateSpace& candidate : candidates(order)) {
        if (order < full && !keeps_limit(candidate)) continue;
        if (accept(candidate, is_lqg() ? lqg_gamma : limit_)) return true;
        ++refusals;
      }
    }
    return false;
  }

  /// The best of this order that will do.
  bool accept_order(Index order) {
    std::vector<StateSpace> controllers = candidates(order);
    // Beyond the rank of all balances, the controller's further states do nothing.
    while (controllers.empty()) controllers = candidates(--order);
    const bool is_full = order >= offers_.back().full().order();
    std::multimap<double, const StateSpace*> by_value;
    for (const StateSpace& candidate : controllers)
      by_value.emplace(is_full ? 0 : value_of(candidate), &candidate);
    for (const auto& [value, candidate] : by_value) {
      if (!std::isfinite(value) || !accept(*candidate, gamma_ > 0 ? gamma_ : lqg_gamma)) continue;
      if (value > limit_)
        result_.notes.push_back((is_lqg() ? "its cost is " + text(value / limit_ * cost_allowance, 3)
                                          : "its gamma is " + text(value / result_.least_gamma, 3)) +
                                " times the least; a higher -order lowers it");
      return true;
    }
    return false;
  }

  Conclusion choose_order() {
    const Index asked = target_.order - integrators();
    if (target_.order > 0 ? accept_order(asked) : accept_least_order(integral_ ? 0 : 1)) {
      if (result_.controller.order() < target_.order)
        result_.notes.push_back("it has only " + std::to_string(result_.controller.order()) +
                                " states, since more would change nothing");
      result_.is_doubtful = false;
      return {Reason::converged_tolerance,
              model_.hold > 0 ? "it stabilizes the plant" : "it stabilizes the full plant"};
    }
    if (target_.order > 0 && accept_least_order(asked + 1)) {
      result_.is_doubtful = false;
      return {Reason::diverged_not_stabilizing,
              "the order " + std::to_string(target_.order) +
                  " is too low: no controller of it was found that " +
                  (is_lqg() || gamma_ == 0 ? "stabilizes the plant" : "keeps gamma = " + text(gamma_, 8)) +
                  "; raise -order, as " + std::to_string(result_.controller.order()) +
                  " will do, or leave it out"};
    }
    return obstacle().value_or(Conclusion{
        Reason::diverged_not_stabilizing,
        "no controller could be shown to " + std::string(is_lqg() ? "stabilize" : "keep gamma with") +
            " the full plant, which is only known within " + text(model_.gap, 2) +
            " in the gap metric; lower -care_tol, or ask for less with a larger R, Rn or gamma"});
  }

  const LoopModel& model_;
  const DesignTarget& target_;
  double gamma_;
  Index m_;
  Index p_;
  StateSpace plant_;  ///< weighted, and with the integrals once there are any
  std::optional<IntegralAction> integral_;
  std::vector<Truncations> offers_;  ///< of each controller of full order; that for the limit is last
  double limit_ = 0;                 ///< on the cost or the gain of a truncation
  SmallDesign result_;
};

}  // namespace

SmallDesign design_on(const LoopModel& model, const DesignTarget& target, double gamma) {
  return Designer(model, target, gamma).run();
}

}  // namespace ldlcare
