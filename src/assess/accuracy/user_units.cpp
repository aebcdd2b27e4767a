#include "assess/accuracy/user_units.hpp"

#include <algorithm>
#include <cmath>

#include "assess/stability/certify.hpp"
#include "linalg/sketch.hpp"
#include "methods/dense/dense.hpp"
#include "methods/newton/methods.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"
#include "system/scaling/rescaling.hpp"

namespace ldlcare {
namespace {

/// Measures residuals in the user's units.
class UserNorm {
 public:
  UserNorm(Run& run, const Vector& weights)
      : run_(run),
        weights_(weights),
        weighted_(weighted_terms()),
        scales_(weighted_, run.settings, run.open_loop),
        magnification_(std::pow(max_over(run.comm(), weights.lpNorm<Eigen::Infinity>()), 2)) {}

  /// The norm of a residual. It also sets the scale of res1.
  double operator()(const TrueResidual& residual) {
    scales_.rescale(scaled(residual.Kt()));
    return norm_of([&](const Tall& V) { return residual.times(V); });
  }
  [[nodiscard]] Tall scaled(const Tall& V) const { return scale_rows(weights_, V); }
  /// EᵀXE in the user's units, times a few fixed random vectors.
  [[nodiscard]] Tall sketch(const Factors& X) const {
    const Pencil& pencil = *run_.equation.pencil;
    const Tall V = pencil.E_times(scaled(random_tall(pencil.rows(), 4, 41)));
    return scaled(pencil.Et_times(*X.L * Small(X.D * inner(*X.L, V))));
  }
  [[nodiscard]] double scale() const { return scales_.scale(); }
  [[nodiscard]] double tolerance() const { return scales_.tolerance(); }
  /// The most by which a norm can be larger in the user's units.
  [[nodiscard]] double magnification() const { return magnification_; }

  /// The part of a residual that is largest in the user's units, in the equation's.
  [[nodiscard]] LDLT dominant(const TrueResidual& residual, double floor) const {
    const Equation& equation = run_.equation;
    LDLT part =
        dominant_part(equation.rows(), weighted(residual.accurate_map()), floor, residual.usual_rank());
    part.L = scale_rows(weights_.cwiseInverse(), std::move(part.L));
    equation.pencil->project(part.L);
    return part;
  }

  [[nodiscard]] double rounding_level(const TrueResidual& residual) const {
    return epsilon * norm_of(residual.unsigned_terms(run_.open_loop.magnitudes()));
  }

  [[nodiscard]] Outcome judge(const TrueResidual& residual, double norm) const {
    const std::string res1 = "res1 = " + text(norm / scale(), 2);
    if (norm <= tolerance()) return {Reason::converged_tolerance, res1 + " meets the tolerance"};
    if (norm <= 30 * rounding_level(residual)) {
      if (norm > 1e-6 * scale())
        run_.add_note(
            "in the given units the terms of the equation dwarf its constant term, so res1 says little; "
            "X was judged in balanced units");
      return {
          Reason::converged_rounding_level,
          res1 +
              " is above the tolerance, but at the level to which the equation's terms are rounded in the "
              "given units"};
    }
    return {Reason::diverged_stagnation,
            "the equation was solved in balanced units, but in the given ones the residual stays at " + res1 +
                "; choose units in which the states are of like size"};
  }

 private:
  [[nodiscard]] Equation weighted_terms() const {
    Equation equation = run_.equation;
    equation.Ct = scale_rows(weights_, std::move(equation.Ct));
    equation.S = scale_rows(weights_, std::move(equation.S));
    return equation;
  }
  [[nodiscard]] SymmetricMap weighted(SymmetricMap map) const {
    return [this, map = std::move(map)](const Tall& V) {
      return scale_rows(weights_, map(scale_rows(weights_, V)));
    };
  }
  [[nodiscard]] double norm_of(SymmetricMap map) const {
    // Near 1, the squares that the estimate forms stay in range.
    const double unit = power_of_two(scale());
    const SymmetricMap whole = weighted(std::move(map));
    const auto relative = [&](const Tall& V) { return Tall(V.rows(), Small(whole(V).local() / unit)); };
    return unit * estimate_norm(run_.equation.rows(), relative, 8, 1e-3);
  }

  Run& run_;
  const Vector& weights_;
  Equation weighted_;  ///< only its constant term is the user's
  Run scales_;
  double magnification_;
};

void record_verdict(Run& run, const Outcome& outcome) {
  run.record.reason = outcome.reason;
  run.record.message = outcome.message;
  if (outcome.converged()) return;
  run.record.error_estimate = std::numeric_limits<double>::quiet_NaN();
  run.record.stability.evidence = Evidence::unchecked;
  run.record.stability.detail.clear();
}

double block_change(const Tall& before, const Tall& after) {
  const double change = column_norms({before.rows(), Small(after.local() - before.local())}).norm();
  return agreed(before.comm(), change == 0 ? 0 : change / column_norms(after).norm());
}

/// Newton's method on the part of the residual that the user's units magnify.
Outcome refine_for_user(Run& run, UserNorm& user_norm, Factors& factors) {
  constexpr int most_rounds = 6;
  Settings settings = run.settings;
  settings.newton.warm_start = true;
  settings.monitor = nullptr;
  const Tall first_Kt = *factors.Kt;
  const Tall first_sketch = user_norm.sketch(factors);
  double previous = std::numeric_limits<double>::infinity();
  for (int round = 0;; ++round) {
    const TrueResidual residual(run.equation, *factors.L, factors.D);
    const double norm = user_norm(residual);
    factors.Kt = residual.Kt();
    run.record.trace_BXB = residual.trace_BXB();
    run.record.residuals.res1 = norm / user_norm.scale();
    // A dense method has refined every entry of its X already.
    if (norm <= user_norm.tolerance() || !agreed(run.comm(), factors.D.isDiagonal(0)) ||
        (round > 1 && !(norm < previous / 2)) || round == most_rounds ||
        norm <= 4 * user_norm.rounding_level(residual)) {
      Outcome outcome = user_norm.judge(residual, norm);
      const double change = block_change(first_Kt, residual.Kt());
      if (round > 0)
        run.record.error_estimate =
            std::max({run.record.error_estimate, block_change(first_sketch, user_norm.sketch(factors)),
                      block_change(user_norm.scaled(first_Kt), user_norm.scaled(residual.Kt()))});
      if (!outcome.converged() || change <= 1e-10 || !run.settings.stabilize) return outcome;
      const Outcome loop = judge_feedback(run, residual.Kt()).outcome;
      return loop.converged() ? outcome : loop;
    }
    previous = norm;

    const double aim = std::max(user_norm.tolerance() / 2, 1e-10 * norm);
    // At first the residual is trusted to fall alike in both units. That is gentler on X: the part that is
    // largest in the user's units can have columns that cancel by far in the equation's.
    const double reduction = round == 0 ? std::max(0.03 * aim / norm, 1e-4) : 1e-14;
    Iterate x{Accumulation(run.equation.rows(), true), residual.Kt(),
              round == 0 ? residual.factors(reduction * residual.quick_norm(0))
                         : user_norm.dominant(residual, aim / 4)};
    const double target = std::max(aim / user_norm.magnification(), reduction * norm2(x.residual));
    // The correction is summed apart and has its own tolerance, or a truncation would drop it.
    settings.tolerance = target / run.scale();
    Run correction(run.equation, settings, run.open_loop);
    correction.rescale(x.Kt);
    if (!newton(correction, x, target, settings.newton).converged()) continue;
    factors.L->append(x.X.factors.L);
    factors.D = block_diagonal(factors.D, diagonal(x.X.factors.d));
  }
}

/// Runs `work` with other settings, and keeps its record.
void with_settings(Run& run, const Settings& settings, const std::function<void(Run&)>& work) {
  Run other(run.equation, settings, run.open_loop);
  work(other);
  run.record = std::move(other.record);
}

}  // namespace

Factors solve_in_user_units(Run& run, Factors start, const SnapshotSink& sink) {
  if (!run.equation.user_scales) return solve_equation(run, std::move(start), sink);
  UserNorm user_norm(run, *run.equation.user_scales);
  Factors factors;
  if (run.settings.feedback_only) {
    // Without L the user's residual can only be bounded, so the aim is the bound. A small L costs nothing.
    const double bound = user_norm.magnification() * run.scale() / user_norm.scale();
    Settings settings = run.settings;
    settings.feedback_only = run.equation.rows().global > dense_size_limit;
    if (settings.feedback_only) settings.tolerance /= bound;
    with_settings(run, settings, [&](Run& other) {
      factors = settings.feedback_only ? solve_equation(other, std::move(start), sink)
                                       : solve_in_user_units(other, std::move(start), sink);
    });
    factors.L.reset();
    if (!settings.feedback_only) return factors;
    const double res1 = run.record.residuals.res1 *= bound;
    if (run.record.converged())
      run.record.message =
          "the iteration's own res1 is at most " + text(res1, 2) + " and meets the tolerance";
    return factors;
  }

  factors = solve_equation(run, std::move(start), sink);
  if (!factors.L) return factors;
  if (!run.record.converged()) {
    const double norm = user_norm(TrueResidual(run.equation, *factors.L, factors.D));
    run.record.residuals.res1 = norm / user_norm.scale();
    return factors;
  }
  try {
    record_verdict(run, refine_for_user(run, user_norm, factors));
  } catch (const Interrupted&) {
    record_verdict(run,
                   {Reason::diverged_interrupted, "the solve was stopped on request during its last steps"});
  }
  const Work more = run.open_loop.finish_equation();
  run.record.work.factorizations += more.factorizations;
  run.record.work.solves += more.solves;
  return factors;
}

void verify_in_user_units(Run& run, const Factors& factors) {
  if (!run.equation.user_scales) return verify_factors(run, factors);
  UserNorm user_norm(run, *run.equation.user_scales);
  const TrueResidual residual(run.equation, *factors.L, factors.D);
  const double norm = user_norm(residual);
  Outcome outcome = user_norm.judge(residual, norm);
  // Only a residual that pleads rounding must also hold in the equation's units.
  Settings settings = run.settings;
  if (outcome.reason == Reason::converged_tolerance)
    settings.tolerance = std::numeric_limits<double>::infinity();
  with_settings(run, settings, [&](Run& other) { verify_factors(other, factors); });
  run.record.residuals.res1 = norm / user_norm.scale();
  if (run.record.converged()) record_verdict(run, outcome);
}

}  // namespace ldlcare
