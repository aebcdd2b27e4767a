#include "assess/dense/diagnosis.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <random>

#include "assess/dense/margin.hpp"
#include "assess/thresholds.hpp"
#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {
namespace {

/// A fixed feedback without structure that changes A by about its own size.
Small generic_feedback(const Balanced& equation) {
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  Small Kt(equation.B.rows(), equation.B.cols());
  for (double& entry : Kt.reshaped()) entry = static_cast<double>(random() % 2001) / 1000 - 1;
  return Kt * (power_of_two(equation.A.blueNorm()) / power_of_two(equation.B.blueNorm() * Kt.blueNorm()));
}

/// Whether (A, E) itself has an eigenvalue near this one that is unstable beyond its error, or on the axis.
bool is_unstable_in_open_loop(const Balanced& equation, Complex eigenvalue) {
  const SchurForm open(equation.A, equation.E);
  const Vector shares = loop_shares(equation, Small::Zero(equation.B.rows(), equation.B.cols()), open);
  const double size = equation.A.blueNorm() / equation.E.blueNorm();
  std::vector<Complex> doubtful;
  for (Index j = 0; j < shares.size(); ++j) {
    const Complex value = open.values()(j);
    const double distance = std::abs(value - eigenvalue);
    if (shares(j) < 0.5 && value.real() >= -threshold::data_error * size &&
        distance <= 0.01 * std::abs(eigenvalue) + 1e-4 * size)
      return true;
    if (!(shares(j) < 0.5)) doubtful.push_back(value);
  }
  // Rounding splits a Jordan block on the axis widely, but keeps its mean there. It also scatters the poles
  // of a narrow filter across the axis, whose mean stays off it.
  std::ranges::sort(doubtful, {},
                    [&](Complex value) { return std::abs(value - Complex(0, eigenvalue.imag())); });
  const double noise = 1e-7 * open.values().cwiseAbs().maxCoeff();
  double sum = 0;
  return std::ranges::any_of(doubtful, [&](Complex value) { return std::abs(sum += value.real()) <= noise; });
}

/// Feedback moves every eigenvalue but those that B misses. So after a generic one these stand apart, even
/// from equal ones that B reaches, and their left eigenvectors are orthogonal to B.
std::optional<Failure> find_unreachable(const Balanced& original) {
  Balanced equation = rescale(original, reach_scales(original));
  equation.B = equation.B * row_scales(equation.B.transpose()).asDiagonal();
  const Small Kt = generic_feedback(equation);
  const SchurForm loop(closed_loop(equation, Kt), equation.E);
  const Vector reach = loop.norms(equation.B.transpose() * loop.normalized(loop.left_eigenvectors()));
  const Vector shares = loop_shares(equation, Kt, loop);
  const double noise = 1e-7 * equation.A.blueNorm() / equation.E.blueNorm();
  std::optional<Complex> found;
  double rightmost = -HUGE_VAL;
  for (Index j = 0; j < reach.size(); ++j) {
    Complex value = loop.values()(j);
    if (!(shares(j) < 0.5) && std::abs(value.real()) <= noise) value.real(0);
    if (reach(j) <= threshold::negligible_dense_reach && value.real() >= 0 &&
        loop.values()(j).real() > rightmost) {
      found = value;
      rightmost = loop.values()(j).real();
    }
  }
  // The scales that bring out weak inputs can spoil the eigenvalues, so the balanced ones must agree.
  if (!found || !is_unstable_in_open_loop(original, *found)) return std::nullopt;
  return Failure{Cause::unreachable_mode, *found};
}

/// Looks for an ω at which H − iωE is singular to working precision. That holds for all the pieces into which
/// rounding splits a multiple eigenvalue, although their real parts are far above the rounding level.
std::optional<Failure> find_axis_eigenvalue(const Balanced& equation) {
  const Small H = hamiltonian(equation);
  const Small E = block_diagonal(equation.E, equation.E.transpose());
  const SchurForm modes(H, E);
  const SchurForm::Gaps gaps = modes.gaps_to_axis();
  const Vector direct = modes.dots(gaps.w, E * modes.times_frequency(gaps.x) - H * gaps.x).cwiseAbs();
  const Vector lengths = modes.norms(gaps.w).cwiseProduct(modes.norms(gaps.x));
  // The Schur form's own gap carries its errors, so it only has to roughly confirm the direct one.
  const Vector gap = direct.cwiseMax(gaps.gap / 1024).cwiseQuotient(lengths);
  // Only the rows and columns in which a mode lives set its scale, so a slow one is not lost beside a fast
  // one.
  const Small w = modes.moduli(modes.normalized(gaps.w)).cwiseAbs2();
  const Small x = modes.moduli(modes.normalized(gaps.x)).cwiseAbs2();
  const Vector sizes = H.cwiseAbs().rowwise().sum() + H.cwiseAbs().colwise().sum().transpose();
  const Vector scale = Small(w + x).transpose() * sizes;
  std::optional<Complex> nearest;
  for (Index j = 0; j < gap.size(); ++j) {
    const Complex value = modes.values()(j);
    // The inverse iteration overflows for an eigenvalue that is exactly on the axis.
    const bool on_axis = std::isfinite(gap(j)) ? gap(j) <= 4 * threshold::data_error * scale(j) + 1e-250
                                               : std::isfinite(value.real());
    if (on_axis && (!nearest || std::abs(value.real()) < std::abs(nearest->real()))) nearest = value;
  }
  return nearest ? std::optional(on_imaginary_axis(std::abs(nearest->imag()))) : std::nullopt;
}

}  // namespace

std::optional<Failure> find_obstacle(const Balanced& equation) {
  const std::optional<Failure> missed = find_unreachable(equation);
  return missed || equation.B.cols() == 0 ? missed : find_axis_eigenvalue(equation);
}

}  // namespace ldlcare::dense
