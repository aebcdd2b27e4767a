#include "tasks/control/synthesis.hpp"

#include <utility>

#include "assess/dense/dense_check.hpp"
#include "ldlcare/errors.hpp"
#include "ldlcare/settings.hpp"
#include "linalg/dense/sampling.hpp"

namespace ldlcare {
namespace {

/// The map U for which the columns of D U are orthonormal; without columns for those that depend on the
/// others.
Small unit_map(const Small& D) { return orthonormalizer(D.transpose() * D, 1e-14); }

/// An orthogonal matrix that ends in these orthonormal columns.
Small completed(const Small& columns) {
  return beside(
      symmetric_eigen(columns * columns.transpose()).vectors.leftCols(columns.rows() - columns.cols()),
      columns);
}

/// The controller that acts on y − D u, as one that acts on y.
StateSpace with_feedthrough_removed(const StateSpace& controller, const Small& D) {
  return close_loop(
      static_gain(block_matrix(Small::Zero(D.cols(), D.rows()), identity(D.cols()), identity(D.rows()), -D)),
      controller);
}

struct Side {
  std::optional<Failure> failure{};
  Small X{};
  Small F{};  ///< the worst disturbances and the controls are F x
};

/// The regulator of the last inputs for the outputs of the system, against the others at the price γ².
Side regulator_of(const StateSpace& system, Index controls, double gamma) {
  const Index players = std::isinf(gamma) ? controls : system.B.cols();
  const Small B = system.B.rightCols(players);
  const Small D = system.D.rightCols(players);
  Small R = D.transpose() * D;
  R.diagonal().head(players - controls).array() -= gamma * gamma;
  const Small S = system.C.transpose() * D;
  const DenseEquation equation{system.A, identity(system.order()), B, system.C.transpose(),
                               S,        identity(D.rows()),       R};
  const DenseSolution solved = solve_dense(equation, Method::schur, dense_judge(Settings{}.tolerance));
  if (solved.failure) return {solved.failure};
  Small F = Small::Zero(system.B.cols(), system.order());
  F.bottomRows(players) = -solve(R, B.transpose() * solved.X + S.transpose());
  return {std::nullopt, solved.X, F};
}

/// As γ falls, X grows without bound and returns negative, so there is no narrow case.
bool has_passed_infinity(const Small& X, const Small& other, double gamma) {
  const Vector values = symmetric_eigen(X).values;
  return values(0) < -1e-6 * values.cwiseAbs().maxCoeff() &&
         values(0) * other.norm() < -epsilon * gamma * gamma;
}

}  // namespace

StateSpace sampled_lqg(const StateSpace& tustin, const CentralController& continuous, double hold) {
  const Index m = continuous.system.D.rows();
  const Index p = continuous.system.D.cols();
  const auto [A, B, C, D] = from_tustin(tustin, hold);
  const Small X = continuous.solutions.observability / hold;
  const Small Y = continuous.solutions.reachability * hold;
  const Index inputs = B.cols() - m;
  const Index outputs = C.rows() - p;
  const Small B2 = B.rightCols(m);
  const Small C2 = C.bottomRows(p);
  const Small D12 = D.topRightCorner(outputs, m);
  const Small D21 = D.bottomLeftCorner(p, inputs);
  // u = F x + F₀ w would be best, and the filter tells x and w from the newest sample.
  const Small gains = -inverse(D12.transpose() * D12 + B2.transpose() * X * B2) *
                      (B2.transpose() * X * beside(A, B.leftCols(inputs)) +
                       D12.transpose() * beside(C, D.leftCols(inputs)).topRows(outputs));
  const Small estimates =
      above(Y * C2.transpose(), D21.transpose()) * inverse(D21 * D21.transpose() + C2 * Y * C2.transpose());
  const Small Dk = gains * estimates;
  const Small Bk = beside(A, B.leftCols(inputs)) * estimates + B2 * Dk;
  const Small F = gains.leftCols(A.rows());
  StateSpace changes =
      with_feedthrough_removed({A + B2 * F - Bk * C2, Bk, F - Dk * C2, Dk}, D.bottomRightCorner(p, m));
  changes.A -= identity(A.rows());
  return to_tustin(changes, hold);
}

Synthesis::Synthesis(const StateSpace& plant, Index controls, Index measurements)
    : m_(controls), p_(measurements), direct_(plant.D.bottomRightCorner(p_, m_)) {
  const Small D12 = plant.D.topRightCorner(plant.D.rows() - p_, m_);
  const Small D21t = plant.D.bottomLeftCorner(p_, plant.D.cols() - m_).transpose();
  control_units_ = unit_map(D12);
  measurement_units_ = unit_map(D21t).transpose();
  if (control_units_.cols() < m_)
    throw InputError("R + D12'Q D12 has the rank " + std::to_string(control_units_.cols()) + " of " +
                     std::to_string(m_) + ", so some input costs nothing; give each a positive weight in R");
  if (measurement_units_.rows() < p_)
    throw InputError("Rn + D21 Qn D21' has the rank " + std::to_string(measurement_units_.rows()) + " of " +
                     std::to_string(p_) +
                     ", so some measurement is free of noise; give each a positive intensity in Rn");

  normal_ = plant.weighted(block_diagonal(completed(D12 * control_units_).transpose(), measurement_units_),
                           block_diagonal(completed(D21t * measurement_units_.transpose()), control_units_));
  normal_.D.rightCols(m_).setZero();
  normal_.D.bottomRows(p_).setZero();
  normal_.D.block(D12.rows() - m_, D21t.rows(), m_, m_) = identity(m_);
  normal_.D.block(D12.rows(), D21t.rows() - p_, p_, p_) = identity(p_);
}

StateSpace Synthesis::in_users_units(const StateSpace& controller) const {
  return with_feedthrough_removed(controller.weighted(control_units_, measurement_units_), direct_);
}

// The names are those of Zhou, Doyle and Glover, Robust and Optimal Control, theorem 17.1.
Synthesized Synthesis::controller(double gamma) const {
  const auto& [A, B, C, D] = normal_;
  const Index outputs = C.rows() - p_;
  const Index inputs = B.cols() - m_;
  const Small D11 = D.topLeftCorner(outputs, inputs);
  if (!(gamma > std::max(norm2(D11.topRows(outputs - m_)), norm2(D11.leftCols(inputs - p_))))) return {};

  const Side regulator = regulator_of({A, B, C.topRows(outputs), D.topRows(outputs)}, m_, gamma);
  if (regulator.failure) return {.failure = regulator.failure};
  const Side filter = regulator_of(
      {A.transpose(), C.transpose(), B.leftCols(inputs).transpose(), D.leftCols(inputs).transpose()}, p_,
      gamma);
  if (filter.failure) return {.failure = filter.failure, .is_of_filter = true};

  const Small& X = regulator.X;
  Small Z = identity(A.rows());
  Small Dk = Small::Zero(m_, p_);
  if (std::isfinite(gamma)) {
    const Small coupling = filter.X * X / (gamma * gamma);
    if (has_passed_infinity(X, filter.X, gamma) || has_passed_infinity(filter.X, X, gamma) ||
        !(eigenpairs(coupling).values.cwiseAbs().maxCoeff() < 1))
      return {};
    Z = inverse(Z - coupling);
    const Small D1111 = D11.topLeftCorner(outputs - m_, inputs - p_);
    Dk = -D11.bottomRightCorner(m_, p_);
    if (D1111.size() > 0)
      Dk -= D11.bottomLeftCorner(m_, inputs - p_) * D1111.transpose() *
            solve(gamma * gamma * identity(outputs - m_) - D1111 * D1111.transpose(),
                  D11.topRightCorner(outputs - m_, p_));
  }

  const Small& F = regulator.F;
  const Small L = filter.F.transpose();
  const Small expected = C.bottomRows(p_) + F.middleRows(inputs - p_, p_);  // y, with the worst noise
  const Small Bk = Z * Small((B.rightCols(m_) + L.middleCols(outputs - m_, m_)) * Dk - L.rightCols(p_));
  const Small loop = A + B * F;
  return {CentralController{in_users_units({loop - Bk * expected, Bk, F.bottomRows(m_) - Dk * expected, Dk}),
                            {symmetric_part(Z * filter.X), X},
                            loop}};
}

double Synthesis::least_gamma(double reached) const {
  constexpr double accuracy = 1e-5;
  constexpr double negligible_share = 1e-7;
  const double floor = negligible_share * reached;
  const auto is_reached = [&](double gamma) { return controller(gamma).controller.has_value(); };
  double missed = reached / 2;
  while (missed > floor && is_reached(missed)) reached = std::exchange(missed, missed / 4);
  while (missed > floor && reached > (1 + accuracy) * missed) {
    const double middle = std::sqrt(missed * reached);
    (is_reached(middle) ? reached : missed) = middle;
  }
  return reached;
}

}  // namespace ldlcare
