#include "tasks/reduction/balanced_truncation.hpp"

#include "assess/thresholds.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "report/findings.hpp"
#include "system/equation/operand.hpp"
#include "tasks/reduction/comparison.hpp"
#include "tasks/reduction/guarantee.hpp"
#include "tasks/reduction/missing_part.hpp"
#include "tasks/solving/dispatch.hpp"

#include <array>

namespace ldlcare {
namespace {

constexpr int least_deeper_steps = 50;

void check_request(const ReductionTarget& target, const Settings& settings) {
  if (target.order < 0 || !(target.error_bound >= 0))
    throw InputError("the order and the error bound of a reduction must be positive");
  if ((target.order > 0) == (target.error_bound > 0))
    throw InputError(target.order > 0 ? "-order and -error_bound exclude each other; give one"
                                      : "reduce needs a positive -order R or -error_bound E");
  if (settings.feedback_only)
    throw InputError("reduce needs the Gramians themselves; leave out -care_feedback_only");
}

std::vector<std::string> notes_on_unused(const Problem& problem) {
  std::vector<std::string> notes;
  for (const auto& [name, matrix] : {std::pair{"Q", problem.Q}, {"R", problem.R}, {"S", problem.S}}) {
    const Operand weight(problem, name, matrix);
    if (!(*name == 'S' ? weight.is_zero() : weight.is_identity()))
      notes.push_back(weight.label() + " is not used: to weight inputs or outputs, scale B, C and D");
  }
  if (problem.B == nullptr && problem.B1 != nullptr && problem.B2 != nullptr)
    notes.emplace_back("the inputs of the model are [B1 B2]");
  return notes;
}

/// One reduction, which fills its model step by step.
class Reducer {
 public:
  Reducer(const Problem& problem, const ReductionTarget& target, Settings settings)
      : target_(target), settings_(std::move(settings)), kind_(problem), plant_(problem) {
    model_.form = kind_.form();
    model_.discrete = problem.discrete;
    model_.notes = notes_on_unused(problem);

    if (target.order > plant_.B.rows().global)
      throw InputError("the order " + std::to_string(target.order) + " is above the " +
                       std::to_string(plant_.B.rows().global) + " states of the model; lower -order");
  }

  ReducedModel run() && {
    Conclusion outcome;
    try {
      outcome = reduce_and_check();
    } catch (const Interrupted&) {
      outcome = {Reason::diverged_interrupted, "the reduction was interrupted"};
    }
    model_.reason = outcome.reason;
    model_.message = outcome.message;
    return std::move(model_);
  }

 private:
  [[nodiscard]] MPI_Comm comm() const { return plant_.B.comm(); }

  /// Solves for one Gramian, or again and more deeply.
  std::optional<Conclusion> solve_gramian(bool dual, double depth) {
    std::unique_ptr<Gramian>& gramian = dual ? filter_ : control_;
    Settings settings = settings_;
    if (control_) settings.on_start = nullptr;
    if (settings_.on_phase)
      settings.on_phase = [&](const std::string& phase) {
        settings_.on_phase(phase + (dual ? " for the filter equation" : " for the control equation"));
      };
    // Where rounding stops the projection, the other methods could take a hundred times as long.
    if (gramian && settings.max_steps == 0)
      settings.max_steps =
          std::max(least_deeper_steps, 2 * static_cast<int>(gramian->result.solution.history.size()));
    // Both Lyapunov equations have the same closed loop.
    if (control_ && kind_.form() == Form::lyapunov) settings.stabilize = false;
    Result result = dispatcher_.solve(kind_.gramian_equation(plant_.problem, dual), {}, settings,
                                      {.depth = depth, .is_gramian = true});
    add_work(model_.work, result.solution.work);
    if (!gramian)
      for (const std::string& note : result.solution.notes)
        model_.notes.push_back((dual ? "filter equation: " : "control equation: ") + note);
    if (result.failure) return missing_gramian(result.solution, dual);
    auto found = std::make_unique<Gramian>(plant_.B.rows(), std::move(result), dual);
    if (!found->root.is_semidefinite())
      return kind_.is_closed_loop()
                 ? Conclusion{Reason::diverged_stagnation, "a Gramian is too inaccurate; lower -care_tol"}
                 : unstable_plant();
    gramian = std::move(found);
    return std::nullopt;
  }

  /// Finds the singular values, and what the missing parts of the Gramians would add to a bound. It gives
  /// each Gramian's own share of that.
  std::array<double, 2> balance() {
    journal_.enter(phase::balancing);
    const SquareRootMethod& method = method_.emplace(plant_, control_->root, filter_->root, journal_);
    const Vector& sigma = method.singular_values();
    if (sigma.size() == 0) return {};
    const Small of_control = missing_part(plant_, *control_, *filter_, journal_);
    const Small of_filter = missing_part(plant_, *filter_, *control_, journal_);
    const double all = kind_.bound(sigma, 0);
    const auto added_by = [&](const Small& control, const Small& filter) {
      return agreed(comm(), std::abs(kind_.bound(method.singular_values_with(control, filter), 0) - all));
    };
    const std::array shares{added_by(of_control, of_filter.topRows(0)),
                            added_by(of_control.topRows(0), of_filter)};
    // Twice the estimate, and the rounding of the singular values themselves.
    unknown_ = agreed(comm(), 2 * (shares[0] + shares[1]) + threshold::data_error * all);
    return shares;
  }

  /// Solves the Gramians ever more deeply while what they lack matters beside the bound.
  std::optional<Conclusion> find_singular_values() {
    constexpr int most_rounds = 3;
    for (const bool dual : {false, true})
      if (std::optional<Conclusion> failure = solve_gramian(dual, 1)) return failure;
    std::array depths{1.0, 1.0};
    for (int round = 0;; ++round) {
      const std::array<double, 2> shares = balance();
      const Vector& sigma = method_->singular_values();
      const double bound = target_.order > 0
                               ? kind_.bound(sigma, std::min<Index>(target_.order, sigma.size()))
                               : target_.error_bound;
      const double allowed = agreed(comm(), threshold::unknown_share(settings_.tolerance) * bound +
                                                settings_.tolerance * kind_.bound(sigma, 0));
      bool is_deeper = false;
      for (const bool dual : {false, true}) {
        const double share = shares.at(dual ? 1 : 0);
        if (round == most_rounds || !(share > allowed) || !(dual ? filter_ : control_)->result.own_residual)
          continue;
        // A missing singular value is the root of a part of the Gramian. After a failure the last one stays.
        double& depth = depths.at(dual ? 1 : 0) *= std::clamp(std::pow(allowed / share, 2), 1e-8, 1e-3);
        std::optional<Conclusion> failure = solve_gramian(dual, depth);
        if (failure && failure->reason == Reason::diverged_interrupted) return failure;
        is_deeper = is_deeper || !failure;
      }
      if (!is_deeper) return std::nullopt;
    }
  }

  [[nodiscard]] double bound(Index order) const {
    return agreed(comm(), kind_.bound(method_->singular_values(), order) + unknown_);
  }

  [[nodiscard]] Conclusion unstable_plant(Complex eigenvalue = std::nan("")) const {
    const std::string cause =
        std::isnan(eigenvalue.real()) ? "" : ", as it has the eigenvalue " + text(eigenvalue);
    return {Reason::diverged_not_stabilizing,
            "the plant is not stable" + cause + ", but the truncation " + to_string(kind_.form()) +
                " needs a stable one; " + (model_.discrete ? "stabilize it first" : "choose -equation lqg")};
  }

  [[nodiscard]] Conclusion missing_gramian(const Solution& failure, bool dual) const {
    const bool names_unstable_mode = failure.reason == Reason::diverged_unstabilizable ||
                                     (!model_.discrete && failure.stability.culprit.real() > 0);
    if (names_unstable_mode && !kind_.is_closed_loop())
      return {failure.reason, unstable_plant(failure.stability.culprit).message};
    const std::string subject = dual ? "the filter equation failed: " : "the control equation failed: ";
    return {failure.reason, subject + failure.message};
  }

  [[nodiscard]] Index numerical_rank() const {
    // Loosely solved Gramians still give a model of a high order, whose bound includes what they lack.
    return method_->rank(std::clamp(settings_.tolerance, 100 * epsilon, Settings{}.tolerance));
  }

  [[nodiscard]] Index chosen_order(Index rank) const {
    if (rank == 0) throw InputError("no state is both reached by B and seen by C: the model is its D alone");
    const std::string limit = "the numerical rank " + std::to_string(rank) + " of the Gramians";
    if (target_.order > rank)
      throw InputError("the order " + std::to_string(target_.order) + " is above " + limit +
                       "; lower -order to at most that, or give -error_bound");
    if (target_.order > 0) return target_.order;
    for (Index order = 1; order <= rank; ++order)
      if (bound(order) <= target_.error_bound) return order;
    throw InputError("the error bound " + text(target_.error_bound) + " is out of reach: at " + limit +
                     " it is " + text(bound(rank)) + "; raise -error_bound");
  }

  /// Fills in the matrices, the singular values and the bound.
  Conclusion truncate(StateSpace& reduced) {
    plant_.add_algebraic_feedthrough(dispatcher_.workspace(), settings_);
    if (kind_.form() == Form::hinf && !plant_.D.isZero(0))
      throw InputError("the truncation hinf takes no feed-through, be it " + label_of(plant_.problem, "D") +
                       " or that of algebraic equations; choose lqg");
    if (std::optional<Conclusion> failure = find_singular_values()) return *failure;
    const SquareRootMethod& method = *method_;
    const Vector& sigma = method.singular_values();
    if (!agreed(comm(), unknown_ <= threshold::unknown_share(settings_.tolerance) * kind_.bound(sigma, 0)))
      return {Reason::diverged_stagnation, "the singular values are uncertain by " + text(unknown_ / 2, 2) +
                                               " in all, as the Gramians cancel in their product; give the "
                                               "model in other states, such as modal ones"};
    model_.singular_values.assign(sigma.begin(), sigma.end());
    const Index rank = numerical_rank();
    const Index order = chosen_order(rank);
    if (kind_.form() == Form::hinf && sigma(0) >= kind_.gamma())
      return {Reason::diverged_gamma_too_small, "gamma = " + text(kind_.gamma(), 8) +
                                                    " is too small: no controller reaches it, as the largest "
                                                    "singular value is " +
                                                    text(sigma(0), 8) + "; raise gamma"};
    journal_.enter(phase::truncating);
    Truncation truncation = method.truncate(order);
    reduced = std::move(truncation.system);
    model_.error_bound = bound(order);
    model_.A = to_mat(reduced.A);
    model_.B = to_mat(reduced.B);
    model_.C = to_mat(reduced.C);
    model_.D = to_mat(reduced.D);
    model_.V = std::move(truncation.V).release();
    model_.W = std::move(truncation.W).release();
    return check_guarantee(comm(), kind_, reduced, model_.discrete, method, rank, unknown_);
  }

  Conclusion reduce_and_check() {
    StateSpace reduced;
    Conclusion guarantee = truncate(reduced);
    if (!guarantee.converged()) return guarantee;
    journal_.enter(phase::comparing);
    Comparison comparison = compare_responses(kind_, plant_, reduced, *method_, numerical_rank(),
                                              target_.frequencies, dispatcher_.workspace(), settings_);
    model_.comparison = std::move(comparison.samples);
    if (const double added = threshold::response_roundings * comparison.rounding;
        std::ranges::any_of(model_.comparison, [&](const FrequencySample& sample) {
          return sample.error > 1.001 * model_.error_bound && sample.error <= model_.error_bound + added;
        })) {
      model_.error_bound += added;
      model_.notes.push_back("a rounding of the entries of A and E changes the response by about " +
                             text(comparison.rounding, 2) + ", so the bound was raised");
    }
    // Some systems meet the bound exactly.
    const bool is_absolute = kind_.form() == Form::lyapunov || kind_.form() == Form::br;
    const double size = is_absolute ? model_.singular_values.front() + norm2(plant_.D) : 1;
    const double allowed =
        agreed(comm(), 1.001 * model_.error_bound + threshold::comparison_noise(settings_.tolerance) * size);
    for (const FrequencySample& sample : model_.comparison)
      if (!(sample.error <= allowed))
        return {Reason::diverged_stagnation,
                "at frequency " + text(sample.frequency) + " the error " + text(sample.error) +
                    " is above the bound " + text(model_.error_bound) +
                    ", so the Gramians are too inaccurate for this order; lower -order or -care_tol"};
    for (const FrequencySample& sample : model_.comparison)
      model_.error_bound = std::max(model_.error_bound, sample.error);
    if (target_.error_bound > 0 && model_.error_bound > target_.error_bound)
      model_.notes.emplace_back(
          "the bound is above the one asked for, as rounding leaves a larger error in the comparison");
    return guarantee;
  }

  ReductionTarget target_;
  Settings settings_;
  TruncationKind kind_;
  FullPlant plant_;
  Journal journal_{comm(), settings_};
  Dispatcher dispatcher_;
  ReducedModel model_;
  std::unique_ptr<Gramian> control_;
  std::unique_ptr<Gramian> filter_;
  std::optional<SquareRootMethod> method_;
  double unknown_ = 0;  ///< what the errors of the Gramians may add to a bound
};

}  // namespace

ReducedModel balanced_truncation(const Problem& problem, const ReductionTarget& target, Settings settings) {
  check_request(target, settings);
  const double start = MPI_Wtime();
  ReducedModel model = Reducer(problem, target, std::move(settings)).run();
  model.seconds = MPI_Wtime() - start;
  return model;
}

}  // namespace ldlcare
