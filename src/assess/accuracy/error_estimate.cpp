#include "assess/accuracy/error_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "assess/accuracy/true_residual.hpp"
#include "driver/plan.hpp"
#include "linalg/dense/factorizations.hpp"
#include "linalg/dense/schur_form.hpp"
#include "linalg/tall_qr.hpp"
#include "methods/adi/shift_batch.hpp"
#include "methods/adi/step.hpp"
#include "methods/dense/finite_part.hpp"
#include "methods/dense/residual.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

constexpr double no_estimate = std::numeric_limits<double>::quiet_NaN();
/// The estimate may take this share of the solves so far, but at least two.
constexpr double share_of_solves = 0.03;
/// The columns of the residual that are followed, and those of the random sketches.
constexpr Index followed_columns = 8;
constexpr Index sketch_columns = 4;

double ratio(double change, double size) { return change == 0 || size == 0 ? 0 : change / size; }

/// The larger, or NaN if either is.
double worse(double first, double second) { return std::isnan(first) || first > second ? first : second; }

/// −‖(A − BK)ᵀV‖ / ‖EᵀV‖, a real shift amid the modes that V holds.
AssignedShift shift_amid(Run& run, const Tall& Kt, const Tall& V) {
  const double size = column_norms(ClosedLoop(run.open_loop, run.equation.B, Kt).transposed_times(V)).norm() /
                      column_norms(run.equation.pencil->Et_times(V)).norm();
  return {-agreed(run.comm(), std::isnormal(size) ? size : run.open_loop.frequency_scale())};
}

/// A few of the cached shifts, evenly spread from the smallest on, since slow modes magnify a residual most.
/// Without any, as in a verification, one for the slow modes of X and one for those of K.
std::vector<AssignedShift> spread_shifts(Run& run, const Tall& Kt, const Tall& slow, Reach reach) {
  std::vector<AssignedShift> cached = run.open_loop.shifted().cached();
  if (cached.empty()) return {shift_amid(run, Kt, slow), shift_amid(run, Kt, Kt)};
  std::sort(cached.begin(), cached.end(), [](const AssignedShift& a, const AssignedShift& b) {
    return std::abs(a.shift) < std::abs(b.shift);
  });
  const auto affordable =
      static_cast<std::size_t>(share_of_solves * static_cast<double>(run.record.shifts.size()));
  const std::size_t count =
      std::min(cached.size(), std::max<std::size_t>(affordable, reach == Reach::slower_modes ? 6 : 2));
  std::vector<AssignedShift> chosen;
  chosen.reserve(count);
  for (std::size_t j = 0; j < count; ++j) chosen.push_back(cached[j * cached.size() / count]);
  if (reach == Reach::slower_modes)
    chosen.push_back({-std::max(std::abs(cached.front().shift) / 300, 1e3 * run.open_loop.axis_width())});
  return agreed(run.comm(), chosen);
}

/// The rows of Kᵀ or of EᵀXE in the units in which the user gave the states.
Tall with_user_scales(const Equation& equation, Tall V) {
  if (equation.user_scales) V.local().array().colwise() *= equation.user_scales->array();
  return V;
}

double user_norm(const Equation& equation, Tall V) {
  return column_norms(with_user_scales(equation, std::move(V))).norm();
}

/// For a Gaussian Ω, the columns of XEΩ lie in the slow modes, and those of EᵀXEΩ have the norm ‖EᵀXE‖_F.
struct SketchOfX {
  SketchOfX(const Equation& equation, const Tall& L, const Small& D) {
    const Tall sample = with_user_scales(equation, random_tall(L.rows(), sketch_columns, 13));
    slow = L * Small(D * inner(L, equation.pencil->E_times(sample)));
    size = user_norm(equation, equation.pencil->Et_times(slow)) / std::sqrt(sketch_columns);
  }

  Tall slow;
  double size;
};

/// RADI steps on the first `columns` columns of the residual. What they leave of those is taken to cause as
/// much error, for its size, as what they remove; it grows on the way if the closed loop is far from normal.
TrialSteps take_steps(Run& run, const std::vector<AssignedShift>& shifts, Iterate start, Index columns,
                      double size_of_X) {
  const Equation& equation = run.equation;
  TrialSteps trial{no_estimate, std::move(start), {}};
  Iterate& x = trial.correction;
  Tall W = x.residual.L.columns(0, columns);
  const Vector T = x.residual.d.head(columns);
  const double before = agreed(run.comm(), column_norms(W).squaredNorm());
  if (before == 0) return {epsilon, std::move(x), {}};

  const double size_of_K = user_norm(equation, x.Kt);
  const ClosedLoop loop(run.open_loop, equation.B, x.Kt);
  LDLT change = LDLT::zero(W.rows());  // EᵀΔE
  Tall change_of_Kt(W.rows(), x.Kt.cols());
  for (const Batch& batch : pack_batches(run.comm(), shifts)) {
    const auto solutions = loop.solve(batch, W, 1e-3 * std::sqrt(before));
    const auto step = solutions ? step_factors(*solutions, T, equation.R_inverse) : std::nullopt;
    if (!solutions || !step) continue;
    x.X.add(solutions->V, solutions->BtV, step->C, step->d);
    change.add({solutions->EtV * step->C, step->d});
    const Tall increment = solutions->EtV * Small(step->input_map * equation.R_inverse);
    x.Kt.local() += increment.local();
    change_of_Kt.local() += increment.local();
    W.add_product(solutions->EtV, step->residual_map);
    for (const AssignedShift& assigned : solutions->batch) trial.shifts.push_back(assigned.shift);
  }
  if (trial.shifts.empty()) return trial;
  x.residual.L.local().leftCols(columns) = W.local();

  const Small root = gram_root(gram(with_user_scales(equation, std::move(change.L))));
  const double removed = worse(ratio(Small(root * diagonal(change.d) * root.transpose()).norm(), size_of_X),
                               ratio(user_norm(equation, std::move(change_of_Kt)), size_of_K));
  const double left = column_norms(W).squaredNorm() / before;
  trial.error =
      worse(agreed(run.comm(), removed * (1 + left / std::clamp(std::abs(1 - left), 1e-3, 1.0))), epsilon);
  return trial;
}

/// Moves the columns that are followed to the front, and returns their number.
Index lead_with_largest(LDLT& residual) {
  if (residual.cols() > followed_columns) sort_columns(residual);
  return std::min(residual.cols(), followed_columns);
}

/// Ric(X) − known, as far as it lies in its own dominant directions and in the given ones.
LDLT unknown_part(const TrueResidual& residual, const LDLT& known, Tall directions) {
  const auto times = [&](const Tall& V) {
    Tall product = residual.times(V);
    product.add_product(known.L, -diagonal(known.d) * inner(known.L, V));
    return product;
  };
  directions.append(times(random_tall(directions.rows(), sketch_columns, 11)));
  const Tall basis = orthonormal_basis(std::move(directions));
  return compress(basis, symmetric_part(inner(basis, times(basis))));
}

/// From the whole correction, and a residual in extra precision.
double estimate_error_densely(const Equation& equation, const Tall& L, const Small& D, const Tall& Kt) {
  const FinitePart finite = finite_part(equation);
  const Small whole_Kt = replicate(with_user_scales(equation, Kt));
  const Small right = replicate(with_user_scales(equation, distribute(Kt.rows(), finite.right)));
  const bool is_reduced = equation.pencil->is_descriptor();
  Small factor = replicate(is_reduced ? equation.pencil->Et_times(L) : L);
  double error = no_estimate;
  share_errors(equation.comm(), [&] {
    if (rank_of(equation.comm()) != 0) return;
    const DenseEquation& small = finite.equation;
    if (is_reduced) factor = solve(small.E.transpose(), finite.right_inverse * factor);
    const dense::Balanced balanced = dense::balance(small);
    factor = diagonal(balanced.left.cwiseInverse()) * factor;
    const dense::Approximation x = dense::evaluate(balanced, symmetric_part(factor * D * factor.transpose()));
    const Small change =
        dense::SchurForm(dense::closed_loop(balanced, x.Kt), balanced.E).solve_lyapunov(x.residual);

    const Small to_user = right * diagonal(balanced.right.cwiseInverse());
    const Small Et = to_user * balanced.E.transpose();
    const Small exact_Kt =
        (to_user * x.Kt + Et * Small(change * balanced.B * balanced.R_inverse)) * diagonal(balanced.input);
    error = worse(
        ratio(Small(Et * change * Et.transpose()).blueNorm(), Small(Et * x.X * Et.transpose()).blueNorm()),
        ratio(Small(exact_Kt - whole_Kt).blueNorm(), whole_Kt.blueNorm()));
  });
  return worse(agreed(equation.comm(), error), epsilon);
}

}  // namespace

bool is_explained(const Run& run, const LDLT& known) {
  return agreed(run.comm(), run.record.residuals.res1 * run.scale() <= 2 * norm2(known));
}

double estimate_error(Run& run, const Tall& L, const Small& D, const Tall& Kt, const LDLT& known,
                      Reach reach) {
  const Event event("CAREError");
  if (suits_dense_steps(run.equation)) return estimate_error_densely(run.equation, L, D, Kt);
  const Pencil& pencil = *run.equation.pencil;
  const SketchOfX sketch(run.equation, L, D);
  Iterate start{Accumulation(L.rows(), false), Kt, known};
  Index columns = lead_with_largest(start.residual);
  if (reach == Reach::slower_modes || !is_explained(run, known)) {
    LDLT residual = unknown_part(TrueResidual(run.equation, L, D), known, pencil.Et_times(sketch.slow));
    pencil.project(residual.L);
    columns += residual.cols();
    residual.add(start.residual);
    start.residual = std::move(residual);
  }
  return take_steps(run, spread_shifts(run, Kt, sketch.slow, reach), std::move(start), columns, sketch.size)
      .error;
}

TrialSteps try_steps(Run& run, const Iterate& x, Reach reach) {
  const Event event("CAREError");
  Iterate start{Accumulation(x.Kt.rows(), x.X.stored), x.Kt, x.residual};
  if (!x.X.stored && x.Kt.cols() == 0) return {no_estimate, std::move(start), {}};
  const Index columns = lead_with_largest(start.residual);
  const SketchOfX sketch(run.equation, x.X.factors.L, diagonal(x.X.factors.d));
  return take_steps(run, spread_shifts(run, x.Kt, sketch.slow, reach), std::move(start), columns,
                    sketch.size);
}

double estimate_error(Run& run, const Iterate& x, Reach reach) {
  if (!x.X.stored) return try_steps(run, x, reach).error;
  return estimate_error(run, x.X.factors.L, diagonal(x.X.factors.d), x.Kt, x.residual, reach);
}

}  // namespace ldlcare
