#include "tasks/discrete/cayley_transform.hpp"

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/equation/weight_inertia.hpp"
#include "tasks/discrete/delay_lines.hpp"
#include "tasks/discrete/first_feedback.hpp"

namespace ldlcare {
namespace {

/// The continuous weights cancel to about ε times the square of ‖EF‖ / ‖B‖, which is the inverse of the
/// distance from −1 to an eigenvalue. Below the first growth no other transform is tried, below the second no
/// feedback.
constexpr double harmless_growth = 10;
constexpr double tolerable_growth = 300;

struct RatedTransform {
  std::optional<CayleyTransform> transform{};
  double growth = std::numeric_limits<double>::infinity();
  std::optional<Failure> failure{};  ///< at the point −sign, for which it has the eigenvalue 0
};

/// Whether R is positive definite, yet it and the continuous R vanish in some direction beside the terms of
/// that.
bool is_drowned(MPI_Comm comm, const Small& R, const Small& continuous_R, const Small& terms) {
  const auto is_definite = [&](const Small& M, const Small& sizes) {
    return weight_inertia(comm, M, sizes).positive == M.rows();
  };
  const Small margin = 1e-10 * diagonal(terms.diagonal());
  const auto is_barely_definite = [&](const Small& M) {
    return is_definite(M + margin, terms) && !is_definite(M - margin, terms);
  };
  return is_definite(R, R.cwiseAbs()) && is_barely_definite(R) && is_barely_definite(continuous_R);
}

RatedTransform transform_with(const GeneralForm& discrete, double sign) {
  CayleyTransform transform{.continuous = discrete, .sign = sign};
  GeneralForm& equation = transform.continuous;
  equation.E = combination(sign / 2, discrete.A, 0.5, discrete.E);
  std::optional<Tall> F = solve_with(discrete, equation.E, discrete.B);
  if (!F) return {};
  transform.F = std::move(*F);
  transform.F.local() *= sign / 2;
  equation.A = combination(sign, discrete.A, -1, discrete.E);
  equation.B = discrete.times(discrete.E, transform.F);
  equation.B.local() *= 2;
  if (discrete.B.cols() == 0) return {std::move(transform), 0};

  const Tall GF = discrete.weight_times(transform.F);
  const Small FtGF = inner(transform.F, GF);
  const Small FtS = inner(transform.F, discrete.S);
  equation.S.local() -= GF.local();
  equation.R = symmetric_part(discrete.R + FtGF - 2 * FtS);
  broadcast(discrete.comm(), equation.R);
  const Small terms = discrete.R.cwiseAbs() + symmetric_part(FtGF.cwiseAbs() + 2 * FtS.cwiseAbs());
  const auto is_singular_beside = [&](const Small& sizes) {
    const WeightInertia inertia = weight_inertia(discrete.comm(), equation.R, sizes);
    return inertia.positive + inertia.negative < equation.R.rows();
  };
  transform.drowns_R = is_drowned(discrete.comm(), discrete.R, equation.R, terms);
  // The continuous R is the Popov function at −sign, which a stabilizing solution keeps invertible.
  if (is_singular_beside(terms) || is_singular_beside(equation.R.cwiseAbs()))
    return {.failure = transform.drowns_R ? Failure{Cause::weight_lost} : on_imaginary_axis(0)};
  const Vector growths =
      column_norms(equation.B).cwiseQuotient(2 * column_norms(discrete.B).cwiseMax(1e-300));
  return {std::move(transform), agreed(discrete.comm(), growths.maxCoeff())};
}

}  // namespace

Tall CayleyTransform::from_discrete(Tall Kt) const {
  if (first_Kt) Kt.local() -= first_Kt->local();
  return Kt.cols() == 0 ? Kt : Kt * inverse(identity(Kt.cols()) - inner(F, Kt));
}

Tall CayleyTransform::to_discrete(const Tall& continuous_Kt) const {
  if (continuous_Kt.cols() == 0) return continuous_Kt;
  Tall Kt = continuous_Kt * inverse(identity(continuous_Kt.cols()) + inner(F, continuous_Kt));
  if (first_Kt) Kt.local() += first_Kt->local();
  return Kt;
}

Small CayleyTransform::input_weight(const Tall& continuous_Kt) const {
  const Small change = identity(continuous_Kt.cols()) + inner(F, continuous_Kt);
  return symmetric_part(change * continuous.R * change.transpose());
}

TransformOrFailure best_cayley_transform(const GeneralForm& given) {
  const Event event("CARECayley");
  const std::optional<GeneralForm> shortened = without_unseen_delays(given);
  const GeneralForm& discrete = shortened ? *shortened : given;
  RatedTransform best;
  TransformOrFailure none;
  const auto consider = [&](const GeneralForm& equation, double sign, const std::optional<Tall>& first_Kt) {
    RatedTransform candidate = transform_with(equation, sign);
    if (candidate.failure) none = {std::nullopt, *candidate.failure, -sign};
    if (!candidate.transform || !(candidate.growth < best.growth)) return;
    candidate.transform->first_Kt = first_Kt;

    best = std::move(candidate);
  };
  for (const double sign : {1.0, -1.0})
    if (best.growth > harmless_growth) consider(discrete, sign, std::nullopt);
  for (const double sign : {1.0, -1.0})
    if (best.growth > tolerable_growth)
      if (const std::optional<Tall> Kt = sparse_feedback_away_from(discrete, -sign))
        consider(with_feedback(discrete, *Kt), sign, Kt);

  if (!best.transform) return none;
  GeneralForm& equation = best.transform->continuous;
  equation.K0t.reset();
  if (discrete.K0t)
    if (Tall K0t = best.transform->from_discrete(*discrete.K0t);
        !any_rank(K0t.comm(), !K0t.local().allFinite()))
      equation.K0t = std::move(K0t);
  const double sign = best.transform->sign;
  return {.transform = std::move(best.transform), .sign = sign};
}

}  // namespace ldlcare
