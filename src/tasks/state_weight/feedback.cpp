#include "tasks/state_weight/feedback.hpp"

#include "assess/stability/certify.hpp"
#include "linalg/convert.hpp"
#include "methods/adi/adjoint_sweep.hpp"
#include "methods/newton/methods.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// The error of K that goes with the tolerance on res1, and the largest that is put down to rounding.
constexpr double error_per_tolerance = 1e3;
constexpr double most_rounding_error = 1e-6;
constexpr int usual_rounds = 25;

/// (CᵀQC − SR⁻¹Sᵀ) V
Tall constant_term_times(const GeneralForm& equation, const Tall& V) {
  Tall product = equation.weight_times(V);
  product.add_product(equation.S, -solve(equation.R, inner(equation.S, V)));
  return product;
}

/// The equation with a random sample of its constant term, which is of low rank and sees the same modes. With
/// `definite`, |R| takes the place of R.
GeneralForm with_sampled_weight(const GeneralForm& equation, double constant_norm, bool definite) {
  const Index samples = equation.B.cols() + 1;
  const Tall origin = equation.S * inverse(equation.R);
  GeneralForm sampled = equation;
  if (definite) {
    const SymmetricEigen eigen = symmetric_eigen(equation.R);
    sampled.R = symmetric_part(eigen.vectors * diagonal(eigen.values.cwiseAbs()) * eigen.vectors.transpose());
    sampled.S = origin * sampled.R;
  }
  sampled.Ct = constant_term_times(equation, random_tall(equation.rows(), samples, 9));
  sampled.Ct.append(origin);
  const double weight = constant_norm > 0 ? 1 / (static_cast<double>(samples) * constant_norm) : 0;
  sampled.Q = block_diagonal(weight * identity(samples), sampled.R);
  sampled.K0t.reset();
  return sampled;
}

double constant_term_norm(const GeneralForm& equation) {
  if (!agreed(equation.comm(), inverse(equation.R).allFinite()))
    throw InputError("R is singular, and the equation needs its inverse");
  return estimate_norm(
      equation.rows(), [&](const Tall& V) { return constant_term_times(equation, V); }, 1, 0.1);
}

Settings for_side_solves(Settings settings) {
  settings.monitor = nullptr;
  settings.on_snapshot = nullptr;
  settings.on_start = nullptr;
  settings.max_steps = 0;
  return settings;
}

/// The rounds of Kleinman steps and RADI. K and all else are in the workspace's numbering.
class FeedbackIteration {
 public:
  FeedbackIteration(Workspace& workspace, const GeneralForm& given, const Settings& settings)
      : workspace_(workspace),
        given_(given),
        quiet_(for_side_solves(settings)),
        weight_norm_(constant_term_norm(given)),
        sampled_(with_sampled_weight(given, weight_norm_, false)),
        equation_(workspace.equation_of(sampled_.problem(), quiet_)),
        run_(equation_, settings, workspace.open_loop()),
        origin_(equation_.S * equation_.R_inverse),
        Kt_(origin_) {
    refuse_algebraic_cost();
    run_.open_loop.finish_equation();
    run_.record.method = "kleinman";
    run_.add_note("X has no low rank, as the weight is on the whole state, so L and D are left out");
  }

  Solution solve(std::optional<Tall> start) {
    run_.snapshot = [&] {
      if (run_.settings.on_snapshot)
        run_.settings.on_snapshot(result({Reason::iterating, "a snapshot of a solve that had not ended"}));
    };
    return finished([&] {
      if (std::optional<Outcome> failure = find_stable_start(std::move(start))) return *failure;
      run_.open_loop.definite_solves().release();  // the sweeps need the memory
      const Outcome accuracy = iterate();
      return accuracy.converged() ? judge_loop().value_or(accuracy) : accuracy;
    });
  }

  Solution verify(const Tall& Kt) {
    Kt_ = to_internal(Kt);
    return finished([&] {
      if (std::optional<Outcome> failure = judge_loop()) return *failure;
      if (Outcome outcome = kleinman_step(first_depth() / 1e4); !outcome.converged()) return outcome;
      const double error = run_.record.error_estimate;
      const std::string found = "a Kleinman step changes K by " + text(error, 2);
      if (error <= 10 * wanted_error()) return Outcome{Reason::converged_tolerance, found};
      return Outcome{Reason::diverged_stagnation,
                     "K is not the feedback of this equation, as " + found +
                         "; check that the weights, -equation, -dual and -care_tol are those of the solve"};
    });
  }

 private:
  [[nodiscard]] MPI_Comm comm() const { return given_.comm(); }
  [[nodiscard]] double wanted_error() const {
    return std::min(error_per_tolerance * run_.settings.tolerance, 1e-2);
  }
  /// What a sweep leaves of B is damped once more on the way back, mostly a thousandfold.
  [[nodiscard]] double first_depth() const { return std::clamp(100 * wanted_error(), epsilon, 1e-4); }
  /// ‖VR Vᵀ‖₂
  [[nodiscard]] double weighted_norm(const Tall& V) const { return norm2(compress(V, equation_.R)); }

  [[nodiscard]] Tall to_internal(Tall Kt) const {
    return workspace_.to_internal(Workspace::Block::covector, std::move(Kt));
  }
  [[nodiscard]] Tall to_user(Tall Kt) const {
    return workspace_.to_user(Workspace::Block::covector, std::move(Kt));
  }

  void refuse_algebraic_cost() const {
    if (!equation_.pencil->is_descriptor() || given_.form == Form::general) return;
    Tall seen = given_.weight_times(random_tall(given_.rows(), 2, 5));
    seen.append(given_.S);
    if (!equation_.pencil->feedthrough(equation_.B, to_internal(seen)).isZero(0))
      throw InputError(
          "E is singular, and the weight sees algebraic unknowns on which the inputs act directly; give "
          "those "
          "no weight, or choose -equation general, which leaves that part of the cost out");
  }

  [[nodiscard]] bool stabilizes(const Tall& Kt) { return examine_closed_loop(run_, Kt).stable.has_value(); }

  /// Even with a given start, an undamped mode that the weight does not see must be found out first.
  std::optional<Outcome> find_stable_start(std::optional<Tall> start) {
    if (run_.settings.stabilize && !stabilizes(Kt_)) {
      Settings settings = quiet_;
      settings.feedback_only = true;
      settings.tolerance = 1e-10;
      collect_work();
      const Solution sampled =
          workspace_.solve(with_sampled_weight(given_, weight_norm_, true).problem(), {}, settings);
      workspace_.equation_of(sampled_.problem(), quiet_);  // back to the units of `equation_`
      add_work(run_.record.work, sampled.work);
      run_.record.stability.moved = sampled.stability.moved;
      if (!sampled.converged()) return Outcome{sampled.reason, sampled.message, sampled.stability.culprit};
      Kt_ = to_internal(transpose_to_tall(given_.rows(), sampled.K));
    }
    if (!start) return std::nullopt;
    Tall Kt = to_internal(*start);
    equation_.pencil->project(Kt);
    if (!run_.settings.stabilize || stabilizes(Kt))
      Kt_ = std::move(Kt);
    else
      run_.add_note("the initial feedback does not stabilize, so it was not used");
    return std::nullopt;
  }

  /// Takes K to the feedback of its own cost X, which leaves Ric(X) = −ΔKᵀ R ΔK.
  Outcome kleinman_step(double depth) {
    const Tall offset(Kt_.rows(), Small(Kt_.local() - origin_.local()));
    const SymmetricMap cost = [&](const Tall& V) {
      Tall product = to_internal(constant_term_times(given_, workspace_.to_user(Workspace::Block::state, V)));
      product.add_product(offset, equation_.R * inner(offset, V));
      return product;
    };
    const std::size_t shifts = run_.record.shifts.size();
    const InputProduct step = lyapunov_times_inputs(run_, Kt_, cost, depth);
    if (!step.outcome.converged()) return step.outcome;
    change_ = equation_.pencil->Et_times(step.XB) * equation_.R_inverse;
    change_.local() -= offset.local();
    Kt_.local() += change_.local();

    const auto user_norm = [&](const Tall& V) { return column_norms(to_user(V)).norm(); };
    const double change = agreed(comm(), user_norm(change_));
    Solution& record = run_.record;
    record.error_estimate = change == 0 ? 0 : change / agreed(comm(), user_norm(Kt_));
    record.trace_BXB = agreed(comm(), inner(equation_.B, step.XB).trace());
    record.residuals.res1 = weighted_norm(to_user(change_)) / (weight_norm_ > 0 ? weight_norm_ : 1);
    inner_steps_ = static_cast<int>(record.shifts.size() - shifts);
    return step.outcome;
  }

  /// RADI on the residual of the last Kleinman step. After a failure K stays as that step left it.
  Outcome remove_residual(double depth) {
    Iterate x{Accumulation(Kt_.rows(), false), Kt_, compress(change_, -equation_.R)};
    Equation rest = equation_;  // of what X still lacks
    rest.Ct = side_by_side({change_, Kt_});
    rest.Q = block_diagonal(-equation_.R, equation_.R);
    rest.S = Kt_ * equation_.R;
    rest.form = given_.form;
    rest.gamma = given_.gamma;
    Run run(rest, quiet_, run_.open_loop);
    run.snapshot = run_.snapshot;
    Outcome outcome = radi(run, x, 1e-3 * depth * std::max(norm2(x.residual), weighted_norm(Kt_)));
    if (!outcome.converged()) return outcome;
    Kt_ = std::move(x.Kt);
    run_.record.method = "kleinman+radi";
    return outcome;
  }

  Outcome iterate() {
    std::optional<Outcome> obstacle;
    double previous = std::numeric_limits<double>::infinity();
    double depth = first_depth();
    const int rounds = run_.most_steps(usual_rounds);
    for (int round = 1; round <= rounds; ++round) {
      const Tall before = Kt_;
      if (const Outcome outcome = kleinman_step(depth); !outcome.converged())
        return obstacle.value_or(outcome);
      run_.log_step(Step{run_.record.residuals.res1, run_.seconds(), inner_steps_});
      const double error = run_.record.error_estimate;
      const std::string found = "the last Kleinman step changed K by " + text(error, 2);
      if (error <= wanted_error()) return {Reason::converged_tolerance, found};
      if (error <= most_rounding_error && error > std::exchange(previous, error) / 2)
        return {Reason::converged_rounding_level, found + ", which is the level of its rounding"};
      const double overshoot = weighted_norm(Kt_);
      Outcome outcome = remove_residual(depth);
      // Each sweep goes deeper than the last, so that the change of K shows what that one cut off. With a
      // high gain, RADI takes back nearly all of the first step, which must then be repeated more accurately.
      const bool is_rough = round == 1 && (!outcome.converged() || overshoot > 1e3 * weighted_norm(Kt_));
      if (is_rough) Kt_ = before;
      depth = std::max(depth / (is_rough ? 1e4 : (round == 1 ? 10 : 100)), 1e3 * epsilon);
      // An inexact residual proves nothing, unless the next one fails too.
      if (outcome.is_final() && obstacle) return outcome;
      obstacle = outcome.is_final() ? std::optional(outcome) : std::nullopt;
    }
    return {Reason::diverged_iterations, "K still changed by " + text(run_.record.error_estimate, 2) +
                                             " after " + std::to_string(rounds) +
                                             " Kleinman steps; raise -care_max_it or -care_tol"};
  }

  std::optional<Outcome> judge_loop() {
    if (!run_.settings.stabilize) return std::nullopt;
    if (const Outcome loop = judge_feedback(run_, Kt_).outcome; !loop.converged()) return loop;
    collect_work();
    return test_without_disturbances(workspace_, sampled_, to_user(Kt_), quiet_);
  }

  void collect_work() { add_work(run_.record.work, run_.open_loop.finish_equation()); }

  [[nodiscard]] Solution result(const Outcome& outcome) const {
    Solution solution = run_.record;
    solution.K = transposed_mat(to_user(Kt_));
    solution.seconds = run_.seconds();
    conclude(solution, outcome);
    return solution;
  }

  Solution finished(const std::function<Outcome()>& work) {
    Outcome outcome;
    try {
      outcome = work();
    } catch (const Interrupted&) {
      outcome = {Reason::diverged_interrupted,
                 "the solve was stopped on request; restart from its last iterate"};
    }
    collect_work();
    return result(outcome);
  }

  Workspace& workspace_;
  const GeneralForm& given_;
  Settings quiet_;
  double weight_norm_;
  GeneralForm sampled_;
  Equation equation_;  ///< of `sampled_`, whose weight only sets the units
  Run run_;
  Tall origin_;  ///< S R⁻¹
  Tall Kt_;
  Tall change_;  ///< of Kᵀ in the last Kleinman step
  int inner_steps_ = 0;
};

}  // namespace

Solution solve_for_feedback(Workspace& workspace, const GeneralForm& equation, const Solution& start,
                            const Settings& settings) {
  if (settings.method == Method::schur || settings.method == Method::sign)
    throw InputError("-care_type " + to_string(settings.method) +
                     " is a dense method, and A is too large for it; " +
                     "leave the option out to get K without X");
  std::optional<Tall> Kt = given_feedback(equation, start);
  if (!Kt && (start.K != nullptr || start.L != nullptr))
    throw InputError("the given solution has no K that fits this equation");
  return FeedbackIteration(workspace, equation, settings).solve(Kt ? Kt : equation.K0t);
}

Solution verify_feedback(Workspace& workspace, const GeneralForm& equation, const Solution& solution,
                         const Settings& settings) {
  const std::optional<Tall> Kt = given_feedback(equation, solution);
  if (!Kt) throw InputError("the given solution has no K that fits this equation");
  Solution judged = FeedbackIteration(workspace, equation, settings).verify(*Kt);
  judged.K = solution.K;
  judged.method = solution.method;
  return judged;
}

}  // namespace ldlcare
