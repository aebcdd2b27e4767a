#include "tasks/reduction/balanced_truncation.hpp"

#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "system/equation/operand.hpp"
#include "tasks/reduction/comparison.hpp"
#include "tasks/reduction/guarantee.hpp"
#include "tasks/solving/dispatch.hpp"

namespace ldlcare {
namespace {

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
    const Conclusion outcome = reduce_and_check();
    model_.reason = outcome.reason;
    model_.message = outcome.message;
    return std::move(model_);
  }

 private:
  [[nodiscard]] MPI_Comm comm() const { return plant_.B.comm(); }

  Solution gramian(bool dual) {
    Settings settings = settings_;
    if (dual) settings.on_start = nullptr;
    // Both Lyapunov equations have the same closed loop.
    if (dual && kind_.form() == Form::lyapunov) settings.stabilize = false;
    Solution solution =
        dispatcher_
            .solve(kind_.gramian_equation(plant_.problem, dual), {}, settings, {.accepts_rounding = true})
            .solution;
    add_work(model_.work, solution.work);
    for (const std::string& note : solution.notes)
      model_.notes.push_back((dual ? "filter equation: " : "control equation: ") + note);
    accuracy_ = std::max(accuracy_, solution.residuals.res1);
    return solution;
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

  [[nodiscard]] Index chosen_order(const Vector& sigma, Index rank) const {
    if (rank == 0) throw InputError("no state is both reached by B and seen by C: the model is its D alone");
    const std::string limit = "the numerical rank " + std::to_string(rank) + " of the Gramians";
    if (target_.order > rank)
      throw InputError("the order " + std::to_string(target_.order) + " is above " + limit +
                       "; lower -order to at most that, or give -error_bound");
    if (target_.order > 0) return target_.order;
    for (Index order = 1; order <= rank; ++order)
      if (agreed(comm(), kind_.bound(sigma, order) <= target_.error_bound)) return order;
    throw InputError("the error bound " + text(target_.error_bound) + " is out of reach: at " + limit +
                     " it is " + text(kind_.bound(sigma, rank)) + "; raise -error_bound");
  }

  /// Fills in the matrices, the singular values and the bound.
  Conclusion truncate(StateSpace& reduced) {
    plant_.add_algebraic_feedthrough(dispatcher_.workspace(), settings_);
    if (kind_.form() == Form::hinf && !plant_.D.isZero(0))
      throw InputError("the truncation hinf takes no feed-through, be it " + label_of(plant_.problem, "D") +
                       " or that of algebraic equations; choose lqg");
    const Solution control = gramian(false);
    if (!control.converged()) return missing_gramian(control, false);
    const Solution filter = gramian(true);
    if (!filter.converged()) return missing_gramian(filter, true);
    const GramianRoot control_root(plant_.B.rows(), control);
    const GramianRoot filter_root(plant_.B.rows(), filter);
    if (!control_root.is_semidefinite() || !filter_root.is_semidefinite())
      return kind_.is_closed_loop()
                 ? Conclusion{Reason::diverged_stagnation, "a Gramian is too inaccurate; lower -care_tol"}
                 : unstable_plant();

    const SquareRootMethod method(plant_, control_root, filter_root);
    const Vector& sigma = method.singular_values();
    model_.singular_values.assign(sigma.begin(), sigma.end());
    const Index rank = method.rank(std::max(settings_.tolerance, 100 * epsilon));
    const Index order = chosen_order(sigma, rank);
    if (kind_.form() == Form::hinf && sigma(0) >= kind_.gamma())
      return {Reason::diverged_gamma_too_small, "gamma = " + text(kind_.gamma(), 8) +
                                                    " is too small: no controller reaches it, as the largest "
                                                    "singular value is " +
                                                    text(sigma(0), 8) + "; raise gamma"};
    Truncation truncation = method.truncate(order);
    reduced = std::move(truncation.system);
    model_.error_bound = agreed(comm(), kind_.bound(sigma, order));
    model_.A = to_mat(reduced.A);
    model_.B = to_mat(reduced.B);
    model_.C = to_mat(reduced.C);
    model_.D = to_mat(reduced.D);
    model_.V = std::move(truncation.V).release();
    model_.W = std::move(truncation.W).release();
    return check_guarantee(comm(), kind_, reduced, model_.discrete, method, rank);
  }

  Conclusion reduce_and_check() {
    StateSpace reduced;
    Conclusion guarantee = truncate(reduced);
    if (!guarantee.converged()) return guarantee;
    model_.comparison =
        compare_responses(kind_, plant_, reduced, target_.frequencies, dispatcher_.workspace(), settings_);
    // The bound holds for exact Gramians, and is met exactly by some systems.
    const bool is_absolute = kind_.form() == Form::lyapunov || kind_.form() == Form::br;
    const double size = is_absolute ? model_.singular_values.front() + norm2(plant_.D) : 1;
    const double allowed = agreed(comm(), 1.001 * model_.error_bound + 1e3 * accuracy_ * size);
    for (const FrequencySample& sample : model_.comparison)
      if (!(sample.error <= allowed))
        return {Reason::diverged_stagnation,
                "at frequency " + text(sample.frequency) + " the error " + text(sample.error) +
                    " is above the bound " + text(model_.error_bound) +
                    ", so the Gramians are too inaccurate for this order; lower -order or -care_tol"};
    return guarantee;
  }

  ReductionTarget target_;
  Settings settings_;
  TruncationKind kind_;
  FullPlant plant_;
  Dispatcher dispatcher_;
  ReducedModel model_;
  double accuracy_ = std::max(settings_.tolerance, 1e-12);  ///< the res1 that the Gramians may have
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
