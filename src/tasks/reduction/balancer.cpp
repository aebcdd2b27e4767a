#include "tasks/reduction/balancer.hpp"

#include "assess/thresholds.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "report/findings.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare {

Balancer::Balancer(const Problem& problem, Settings settings)
    : settings_(std::move(settings)), kind_(problem), plant_(problem) {
  if (settings_.feedback_only)
    throw InputError("a reduction needs the Gramians themselves; leave out -care_feedback_only");
  plant_.add_algebraic_feedthrough(dispatcher_.workspace(), settings_);
  if (kind_.form() == Form::hinf && !plant_.D.isZero(0))
    throw InputError("the truncation hinf takes no feed-through, be it " + label_of(plant_.problem, "D") +
                     " or that of algebraic equations; choose lqg");
}

Solution Balancer::check_open_loop() {
  // X = 0 solves this equation, so only its closed loop is left to check.
  Problem unweighted = plant_.problem;
  unweighted.form = Form::lyapunov;
  unweighted.Q = to_mat(Small::Zero(1, 1));
  Settings settings = settings_;
  settings.on_start = nullptr;
  settings.stabilize = true;
  if (settings.on_phase) settings.on_phase = [&](const std::string&) { journal_.enter(phase::open_loop); };
  Solution verdict = dispatcher_.solve(unweighted, {}, settings, {.is_gramian = true}).solution;
  if (verdict.reason == Reason::diverged_interrupted) throw Interrupted{};
  add_work(journal_.record.work, verdict.work);
  is_known_stable_ = verdict.converged();
  return verdict;
}

std::optional<Conclusion> Balancer::solve_gramian(bool dual) {
  constexpr int least_deeper_steps = 50;
  std::unique_ptr<Gramian>& gramian = gramians_.at(dual ? 1 : 0);
  Settings settings = settings_;
  if (gramians_[0]) settings.on_start = nullptr;
  if (settings_.on_phase)
    settings.on_phase = [&](const std::string& phase) {
      journal_.enter(phase + (dual ? " for the filter equation" : " for the control equation"));
    };
  // Where rounding stops the projection, the other methods could take a hundred times as long for a finer
  // bound.
  if (gramian && settings.max_steps == 0 && is_certain())
    settings.max_steps =
        std::max(least_deeper_steps, 2 * static_cast<int>(gramian->result.solution.history.size()));
  // Both Lyapunov equations have the open loop for their closed one.
  if (kind_.form() == Form::lyapunov && (is_known_stable_ || gramians_[0])) settings.stabilize = false;
  Result result = dispatcher_.solve(kind_.gramian_equation(plant_.problem, dual), {}, settings,
                                    {.depth = depths_.at(dual ? 1 : 0), .is_gramian = true});
  if (result.solution.reason == Reason::diverged_interrupted) throw Interrupted{};
  add_work(journal_.record.work, result.solution.work);
  if (!gramian)
    for (const std::string& note : result.solution.notes)
      journal_.add_note((dual ? "filter equation: " : "control equation: ") + note);
  if (result.failure) return missing_gramian(result.solution, dual);

  auto found = std::make_unique<Gramian>(plant_.B.rows(), std::move(result), dual);
  if (!found->root.is_semidefinite())
    return kind_.is_closed_loop()
               ? Conclusion{Reason::diverged_stagnation, "a Gramian is too inaccurate; lower -care_tol"}
               : unstable_plant(std::nan(""));
  gramian = std::move(found);
  return std::nullopt;
}

// Finds the singular values, and what the missing parts of the Gramians would add to a bound.
void Balancer::balance() {
  journal_.enter(phase::balancing);
  const auto& [control, filter] = gramians_;
  const SquareRootMethod& method = method_.emplace(plant_, control->root, filter->root, journal_);
  if (singular_values().size() == 0) return;
  const Small of_control = missing_part(plant_, *control, *filter, journal_);
  const Small of_filter = missing_part(plant_, *filter, *control, journal_);
  const double all = kind_.bound(singular_values(), 0);
  const auto added_by = [&](const Small& to_control, const Small& to_filter) {
    return agreed(comm(), std::abs(kind_.bound(method.singular_values_with(to_control, to_filter), 0) - all));
  };
  shares_ = {added_by(of_control, of_filter.topRows(0)), added_by(of_control.topRows(0), of_filter)};
  // Twice the estimate, and the rounding of the singular values themselves.
  unknown_ = agreed(comm(), 2 * (shares_[0] + shares_[1]) + threshold::data_error * all);
}

bool Balancer::is_certain() const {
  return agreed(
      comm(), unknown_ <= threshold::unknown_share(settings_.tolerance) * kind_.bound(singular_values(), 0));
}

std::optional<Conclusion> Balancer::solve(const std::function<double(const Vector&)>& wanted_bound) {
  constexpr int most_rounds = 3;
  const double share = threshold::unknown_share(settings_.tolerance);
  if (!method_) {
    for (const bool dual : {false, true})
      if (std::optional<Conclusion> failure = solve_gramian(dual)) return failure;
    balance();
  }
  for (int round = 0; round < most_rounds; ++round) {
    const Vector& sigma = singular_values();
    const double allowed =
        agreed(comm(), share * wanted_bound(sigma) + settings_.tolerance * kind_.bound(sigma, 0));
    bool is_deeper = false;
    for (const std::size_t side : {0U, 1U}) {
      if (!(shares_.at(side) > allowed) || !gramians_.at(side)->result.own_residual) continue;
      // A missing singular value is the root of a part of the Gramian. After a failure the last one stays.
      depths_.at(side) *= std::clamp(std::pow(allowed / shares_.at(side), 2), 1e-8, 1e-3);
      is_deeper = !solve_gramian(side == 1) || is_deeper;
    }
    if (!is_deeper) break;
    balance();
  }
  if (is_certain()) return std::nullopt;
  return Conclusion{Reason::diverged_stagnation, "the singular values are uncertain by " +
                                                     text(unknown_ / 2, 2) +
                                                     " in all, as the Gramians cancel in their product; give "
                                                     "the model in other states, such as modal ones"};
}

std::optional<Conclusion> Balancer::solve_to(double share) {
  return solve(
      [&](const Vector& sigma) { return share * kind_.bound(sigma, 0) / threshold::unknown_share(0); });
}

Index Balancer::numerical_rank() const {
  // Loosely solved Gramians still give a model of a high order, whose bound includes what they lack.
  return method_->rank(std::clamp(settings_.tolerance, 100 * epsilon, Settings{}.tolerance));
}

double Balancer::bound(Index order) const {
  return agreed(comm(), kind_.bound(singular_values(), order) + unknown_);
}

Truncation Balancer::finest() const {
  journal_.enter(phase::truncating);
  if (numerical_rank() == 0) return {static_gain(plant_.D), {plant_.B.rows(), 0}, {plant_.B.rows(), 0}};
  Truncation model = truncate(numerical_rank());
  const Index order = agreed(
      comm(), long_work(comm(), journal_.poller(model.system.order()),
                        [kind = kind_, system = model.system, sigma = singular_values()] {
                          Index sound = system.order();
                          for (Index step = 1; sound > 1 && !is_sound(kind, system.truncated(sound), sigma);
                               step += step / 2 + 1)
                            sound = std::max<Index>(sound - step, 1);
                          return sound;
                        }));
  model.system = model.system.truncated(order);
  model.V.resize(order);
  model.W.resize(order);
  return model;
}

Comparison Balancer::compare(const StateSpace& reduced, int count, const std::vector<double>& further,
                             const std::optional<TruncationKind>& measure) {
  journal_.enter(phase::comparing);
  std::vector<double> frequencies =
      telling_frequencies(kind_, plant_, reduced, *method_, numerical_rank(), count, dispatcher_.workspace());
  for (const double frequency : further)
    if (std::isfinite(frequency) && std::ranges::find(frequencies, frequency) == frequencies.end())
      frequencies.push_back(frequency);
  return compare_responses(measure.value_or(kind_), plant_, reduced, agreed(comm(), frequencies),
                           dispatcher_.workspace(), settings_);
}

Conclusion Balancer::unstable_plant(Complex eigenvalue) const {
  const std::string cause =
      std::isnan(eigenvalue.real()) ? "" : ", as it has the eigenvalue " + text(eigenvalue);
  return {Reason::diverged_not_stabilizing,
          "the plant is not stable" + cause + ", but the truncation " + to_string(kind_.form()) +
              " needs a stable one; " + (kind_.form() == Form::lyapunov ? "add -keep_unstable, or " : "") +
              "choose -equation lqg"};
}

Conclusion Balancer::missing_gramian(const Solution& failure, bool dual) const {
  const Complex culprit = failure.stability.culprit;
  const bool names_unstable_mode =
      failure.reason == Reason::diverged_unstabilizable || (!kind_.is_discrete() && culprit.real() > 0);
  const std::string subject = dual ? "the filter equation failed: " : "the control equation failed: ";
  return {failure.reason,
          names_unstable_mode && !kind_.is_closed_loop() ? unstable_plant(culprit).message
                                                         : subject + failure.message,
          failure.is_unsolvable, culprit};
}

}  // namespace ldlcare
