#include "tasks/discrete/discrete_time.hpp"

#include "assess/stability/certify.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "methods/dense/dense.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "system/pencil/properties.hpp"
#include "tasks/discrete/dense_loop.hpp"
#include "tasks/discrete/failures.hpp"
#include "tasks/state_weight/feedback.hpp"

namespace ldlcare {
namespace {

/// Up to this n, a dense Newton step or all eigenvalues cost next to nothing.
constexpr Index cheap_dense_size = 300;

/// A short test sees only rows of zeros, and a thorough one may cost a factorization.
void refuse_singular_E(const GeneralForm& equation, bool thorough) {
  if (equation.E == nullptr) return;
  const RowSums sums(equation.E);
  const bool is_singular =
      thorough ? regularity_of(equation.E, sums, acts_symmetric(equation.E, sums)) == Regularity::singular
               : any_rank(equation.comm(), (sums.total().array() == 0).any());
  if (!is_singular) return;
  const auto origin = equation.origins.find("E");
  throw InputError(
      "E" + (origin == equation.origins.end() ? "" : " (" + origin->second + ")") +
      " is singular, but in discrete time it must be invertible; eliminate the algebraic unknowns, "
      "or sample by an implicit method");
}

bool are_equal(Mat first, Mat second) {
  if (first == nullptr) return false;
  const Rows a = rows_of(first);
  const Rows b = rows_of(second);
  if (any_rank(b.comm, a.comm != b.comm || a.global != b.global || a.local != b.local)) return false;
  PetscBool equal = PETSC_FALSE;
  check(MatEqual(first, second, &equal));
  return equal == PETSC_TRUE;
}

void require_fitting_factors(const Rows& rows, const Solution& given) {
  PetscInt length = 0;
  PetscInt columns = 0;
  check(MatGetSize(given.L, &length, &columns));
  const Small D = given.D != nullptr ? to_small(given.D) : Small();
  if (length != rows.global)
    throw InputError("the given solution does not fit: its L has " + std::to_string(length) +
                     " rows, but A has n = " + std::to_string(rows.global));
  if (any_rank(rows.comm, D.rows() != columns || D.cols() != columns || !D.isApprox(D.transpose())))
    throw InputError("the given solution has no finite, symmetric D that fits its L");
}

DiscreteResidual residual_of(const GeneralForm& equation, const Twin& twin, const Solution& solution) {
  if (twin.is_of_given_pencil) return {equation, twin.equation.A, twin.equation.E, solution};
  return {equation, combination(1, equation.A, -1, equation.E), combination(0.5, equation.A, 0.5, equation.E),
          solution};
}

double relative_difference(const Tall& found, const Tall& expected) {
  const double error = column_norms({found.rows(), Small(found.local() - expected.local())}).norm();
  return agreed(found.comm(), error == 0 ? 0 : error / column_norms(expected).norm());
}

Outcome judge_discrete(const Residuals& scaled, double tolerance) {
  const std::string res1 = "the discrete res1 = " + text(scaled.res1, 2);
  if (scaled.res1 <= tolerance) return {Reason::converged_tolerance, res1 + " meets the tolerance"};
  if (scaled.res3 <= 50 * epsilon && std::min(scaled.res1, scaled.res2) <= 1e-6)
    return {Reason::converged_rounding_level,
            res1 + " is above the tolerance, but at the level to which the equation's terms are rounded"};
  return {Reason::diverged_stagnation, res1 +
                                           " stays above the tolerance and the rounding level; the plant may "
                                           "have eigenvalues near both 1 and -1; raise -care_tol"};
}

/// One solve or verification on a twin.
class TwinRun {
 public:
  TwinRun(Workspace& workspace, const GeneralForm& equation, const Twin& twin, const Settings& settings)
      : workspace_(workspace), equation_(equation), twin_(twin), settings_(settings), inner_(settings) {
    inner_.on_start = nullptr;
    if (settings.on_snapshot)
      inner_.on_snapshot = [this](const Solution& snapshot) {
        settings_.on_snapshot(in_discrete_terms(twin_, snapshot));
      };
  }

  Solution solve(const Solution& start) {
    if (equation_.whole)
      return completed(solve_for_feedback(workspace_, twin_.equation, for_twin(start), inner_));
    // Both residuals are about equal, but each is taken relative to its own constant term.
    const GeneralForm& twin = twin_.equation;
    const double own = weight_norm(equation_.Ct, equation_.Q);
    const double theirs = weight_norm(side_by_side({twin.Ct, twin.S}),
                                      twin.R.size() == 0 ? twin.Q : block_diagonal(twin.Q, -inverse(twin.R)));
    if (own > 0 && theirs > own) inner_.tolerance *= std::max(own / theirs, 1e-3);
    // X itself is small here, and only its own formula gives K without the errors of the transform.
    if (equation_.rows().global <= cheap_dense_size) inner_.feedback_only = false;
    Solution solution = workspace_.solve(twin.problem(), for_twin(start), inner_);
    if (solution.converged() && solution.L != nullptr) refine(solution);
    solution = completed(std::move(solution));
    if (settings_.feedback_only) solution.L = solution.D = Matrix();
    return solution;
  }

  Solution verify(const Solution& given) {
    if (equation_.whole) {
      Solution judged = completed(verify_feedback(workspace_, twin_.equation, for_twin(given), inner_));
      judged.K = given.K;
      return judged;
    }
    require_fitting_factors(equation_.rows(), given);
    const std::optional<Tall> Kt = given_feedback(equation_, given);
    if (given.K != nullptr && !Kt) throw InputError("the given solution has no K that fits this equation");
    measure(given);
    Solution judged{.discrete = true};
    if (!is_solved_by(given)) {
      conclude(judged, {Reason::diverged_stagnation,
                        "X does not solve this discrete equation (res1 = " + text(residuals_->res1, 2) +
                            "); check that the matrices, the weights, -equation, -gamma, -dual and -care_tol "
                            "are those of the solve"});
    } else if (const double error = Kt ? relative_difference(*Kt, *Kt_) : 0; !(error <= 1e-8)) {
      conclude(judged,
               {Reason::diverged_breakdown, "K is not the feedback of X: it is off by " + text(error, 2)});
    } else {
      judged = completed(with_judged_loop(twin_.from_discrete(*Kt_)));
    }
    judged.L = given.L;
    judged.D = given.D;
    judged.K = given.K;
    judged.method = given.method;
    judged.residuals = *residuals_;
    judged.trace_BXB = trace_BXB_;
    return judged;
  }

 private:
  /// A few huge rows of A would excuse any residual as rounding, so the twin must confirm a large one. It
  /// judges the terms entry by entry.
  bool is_solved_by(const Solution& measured) {
    constexpr double small_anyway = 1e-9;
    if (!is_acceptable() || residuals_->res1 <= std::max(small_anyway, settings_.tolerance))
      return is_acceptable();
    const Settings strict{.tolerance = small_anyway, .stabilize = false, .adi = settings_.adi};
    return workspace_.verify(twin_.equation.problem(), {.L = measured.L, .D = measured.D}, strict)
        .converged();
  }

  /// A solution of the twin with nothing but this feedback and the verdict on its closed loop.
  Solution with_judged_loop(const Tall& twin_Kt) {
    const Equation internal = workspace_.equation_of(twin_.equation.problem(), inner_);
    Run run(internal, inner_, workspace_.open_loop());
    run.open_loop.finish_equation();
    Outcome outcome{Reason::converged_tolerance};
    if (settings_.stabilize)
      outcome = judge_feedback(run, workspace_.to_internal(Workspace::Block::covector, twin_Kt)).outcome;
    run.record.work = run.open_loop.finish_equation();
    run.record.K = transposed_mat(twin_Kt);
    conclude(run.record, outcome);
    return run.record;
  }

  /// A start in the terms of the twin.
  [[nodiscard]] Solution for_twin(Solution given) const {
    if (std::optional<Tall> Kt = given_feedback(equation_, given))
      given.K = given.L != nullptr && !equation_.whole ? Matrix()
                                                       : transposed_mat(twin_.from_discrete(std::move(*Kt)));
    given.discrete = false;
    return given;
  }

  void measure(const Solution& solution) {
    const DiscreteResidual residual = residual_of(equation_, twin_, solution);
    residuals_ = residual.scaled();
    Kt_ = residual.Kt();
    H_ = residual.H();
    trace_BXB_ = residual.trace_BXB();
  }

  [[nodiscard]] bool is_accurate() const { return residuals_->res1 <= settings_.tolerance; }
  [[nodiscard]] bool is_acceptable() const {
    return judge_discrete(*residuals_, settings_.tolerance).converged();
  }

  /// Goes on while the discrete residual misses the tolerance: on the twin, and for a small n by dense steps.
  void refine(Solution& solution) {
    measure(solution);
    const Index n = equation_.rows().global;
    if (!is_accurate() && n > cheap_dense_size && solution.reason == Reason::converged_tolerance) {
      inner_.tolerance =
          solution.residuals.res1 * std::max(0.3 * settings_.tolerance / residuals_->res1, 1e-4);
      Solution further = workspace_.solve(twin_.equation.problem(), solution, inner_);
      if (further.converged()) {
        further.history.insert(further.history.begin(), solution.history.begin(), solution.history.end());
        further.shifts.insert(further.shifts.begin(), solution.shifts.begin(), solution.shifts.end());
        add_work(further.work, solution.work);
        measure(solution = std::move(further));
      }
    }
    constexpr int most_dense_steps = 5;
    for (int step = 0; step < most_dense_steps && n <= dense_size_limit; ++step) {
      if (n <= cheap_dense_size ? is_accurate() : is_acceptable()) return;
      Solution trial = after_newton_step(equation_, residual_of(equation_, twin_, solution), solution);
      const double before = residuals_->res1;
      measure(trial);
      if (!(residuals_->res1 < before)) return measure(solution);
      solution = std::move(trial);
    }
  }

  /// The twin's closed loop speaks for the K that goes with the twin's own. A small one is checked directly.
  std::optional<Outcome> judge_own_feedback(Solution& solution, const Tall& transformed_Kt) const {
    if (!settings_.stabilize) return std::nullopt;
    const double difference = relative_difference(transformed_Kt, *Kt_);
    if (equation_.rows().global > cheap_dense_size) {
      if (difference <= std::max(1e-6, std::sqrt(settings_.tolerance))) return std::nullopt;
      return Outcome{Reason::diverged_breakdown, "K is uncertain by a relative " + text(difference, 2) +
                                                     ", as R + B'XB is nearly singular; raise R"};
    }
    const double radius = spectral_radius(equation_, *Kt_);
    if (!(radius < 1))
      return Outcome{Reason::diverged_not_stabilizing,
                     "the closed loop has the spectral radius " + text(radius)};
    solution.stability.abscissa = std::log(radius);
    solution.stability.evidence = Evidence::eigenvalues;
    solution.stability.detail = "the largest modulus of all closed-loop eigenvalues is " + text(radius, 6);
    return std::nullopt;
  }

  /// The disturbances of hinf, br and pr must have a worst case, and must not be needed for stability.
  std::optional<Outcome> judge_disturbances(const Tall& twin_Kt) {
    const Index count = equation_.disturbances;
    if (count == 0) return std::nullopt;
    const Small H = residuals_ ? H_ : twin_.input_weight(twin_Kt);
    if (!agreed(equation_.comm(), symmetric_eigen(H.topLeftCorner(count, count)).values.maxCoeff() < 0))
      return beyond_reach_of_form(equation_, "R + B'XB is not negative definite on the disturbances");
    if (equation_.whole) return std::nullopt;  // judged with the twin's K
    return test_without_disturbances(workspace_, twin_.equation, twin_Kt, inner_);
  }

  /// The twin's result in discrete terms, with the verdict on the discrete equation.
  Solution completed(Solution solution) {
    if (!solution.converged()) return in_discrete_terms(twin_, std::move(solution));
    const Tall twin_Kt = transpose_to_tall(equation_.rows(), solution.K);
    solution = in_discrete_terms(twin_, std::move(solution));
    std::optional<Outcome> failure;
    if (residuals_) {
      solution.residuals = *residuals_;
      solution.trace_BXB = trace_BXB_;
      solution.K = transposed_mat(*Kt_);
      conclude(solution, twin_.drowns_R && !is_acceptable()
                             ? drowned_weight(equation_)
                             : judge_discrete(*residuals_, settings_.tolerance));
      if (solution.converged()) failure = judge_own_feedback(solution, twin_.to_discrete(twin_Kt));
    } else {
      solution.trace_BXB = (twin_.input_weight(twin_Kt) - equation_.R).trace();
    }
    if (solution.converged() && !failure) failure = judge_disturbances(twin_Kt);
    if (failure) conclude(solution, *failure);
    return solution;
  }

  Workspace& workspace_;
  const GeneralForm& equation_;
  const Twin& twin_;
  const Settings& settings_;
  Settings inner_;  ///< for the twin
  /// Of the factors that were measured last, if any.
  std::optional<Residuals> residuals_;
  std::optional<Tall> Kt_;
  Small H_;
  double trace_BXB_ = 0;
};

}  // namespace

Solution DiscreteTime::on_twin(const GeneralForm& equation,
                               const std::function<Solution(const Twin&)>& work) {
  const double start = MPI_Wtime();
  refuse_singular_E(equation, equation.rows().global <= dense_size_limit);
  TwinOrFailure made = make_twin(equation);
  Solution solution{.discrete = true};
  if (made.twin) {
    GeneralForm& twin = made.twin->equation;
    if (are_equal(A_, twin.A) && are_equal(E_, twin.E)) {
      twin.A = A_;
      twin.E = E_;
    }
    A_ = twin.A;
    E_ = twin.E;
    solution = work(*made.twin);
  } else {
    conclude(solution, made.failure);
  }
  // No closed loop with a singular E lies inside the unit circle, so only a failure can have that cause.
  if (!solution.converged() && solution.reason != Reason::diverged_interrupted)
    refuse_singular_E(equation, true);
  solution.seconds = MPI_Wtime() - start;
  return solution;
}

Solution DiscreteTime::solve(Workspace& workspace, const GeneralForm& equation, const Solution& start,
                             const Settings& settings) {
  return on_twin(equation,
                 [&](const Twin& twin) { return TwinRun(workspace, equation, twin, settings).solve(start); });
}

Solution DiscreteTime::verify(Workspace& workspace, const GeneralForm& equation, const Solution& solution,
                              const Settings& settings) {
  return on_twin(equation, [&](const Twin& twin) {
    return TwinRun(workspace, equation, twin, settings).verify(solution);
  });
}

}  // namespace ldlcare
