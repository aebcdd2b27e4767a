#include "tasks/control/portrait.hpp"

#include <algorithm>
#include <numbers>

#include "linalg/dense/modal_response.hpp"
#include "linalg/dense/responses.hpp"

namespace ldlcare {
namespace {

struct Mode {
  Complex pole;
  Complex rate;
  double peak;  ///< its share in the frequency response
  double step;  ///< and in the step response
  bool is_settled;
};

/// Those with Im ≥ 0: first the ones that are not stable, then by their peak.
std::vector<Mode> modes_of(const StateSpace& system, const StateSpace& coarse, bool discrete) {
  constexpr double settled_distance = 1e-4;
  constexpr double fastest_sample_rate = 40;
  if (system.order() == 0) return {};
  const ModalResponse response(system);
  const Vector residues = response.residues();
  const ComplexVector others = coarse.order() > 0 ? coarse.poles() : response.poles();
  std::vector<Mode> modes;
  for (Index j = 0; j < residues.size(); ++j) {
    const Complex pole = response.poles()(j);
    if (pole.imag() < 0) continue;
    Complex rate = rate_of(pole, discrete);
    if (discrete) rate.real(std::max(rate.real(), -fastest_sample_rate));
    const double residue = std::isfinite(residues(j)) ? residues(j) : 1;
    const double decay = discrete ? 1 - std::abs(pole) : -pole.real();
    const double speed = discrete ? std::abs(1.0 - pole) : std::abs(pole);
    modes.push_back({pole, rate, decay > 0 ? residue / decay : std::numeric_limits<double>::infinity(),
                     residue / speed,
                     decay <= 0 || (others.array() - pole).abs().minCoeff() <= settled_distance * speed});
  }
  std::ranges::sort(modes, std::greater(),
                    [](const Mode& mode) { return std::pair(mode.peak, mode.rate.real()); });
  return modes;
}

std::vector<Complex> dominant_poles(const std::vector<Mode>& modes) {
  constexpr std::size_t most_stable = 20;
  std::vector<Complex> poles;
  if (modes.empty()) return poles;
  const Complex rightmost =
      std::ranges::max(modes, {}, [](const Mode& mode) { return mode.rate.real(); }).pole;
  for (const Mode& mode : modes) {
    if (mode.pole != rightmost && !std::isinf(mode.peak) && (!mode.is_settled || poles.size() >= most_stable))
      continue;
    poles.push_back(mode.pole);
    if (mode.pole.imag() > 0) poles.push_back(std::conj(mode.pole));
  }
  return poles;
}

/// Those with at least this part of the largest finite share.
std::vector<Mode> notable(std::vector<Mode> modes, double Mode::*share, double part) {
  double largest = 0;
  for (const Mode& mode : modes)
    if (std::isfinite(mode.*share)) largest = std::max(largest, mode.*share);
  std::erase_if(modes, [&](const Mode& mode) { return mode.*share < part * largest; });
  return modes;
}

std::vector<double> frequencies_for(const std::vector<Mode>& all, bool discrete, double peak) {
  constexpr int count = 300;
  std::vector<double> frequencies;
  std::vector<double> corners;
  // An integrator has no corner.
  double floor = 0;
  for (const Mode& mode : all) floor = std::max(floor, 1e-12 * std::abs(mode.rate));
  std::vector<Mode> modes = all;
  std::erase_if(modes, [&](const Mode& mode) { return !(std::abs(mode.rate) > floor); });
  for (const Mode& mode : notable(modes, &Mode::peak, 1e-4)) {
    corners.push_back(std::abs(mode.rate));
    if (mode.rate.imag() > -mode.rate.real() && mode.rate.real() < 0) frequencies.push_back(mode.rate.imag());
  }
  if (corners.empty()) corners = {1};
  const double highest = discrete ? std::numbers::pi : 10 * std::ranges::max(corners);
  const double lowest = std::min(std::ranges::min(corners) / 30, highest / 100);
  for (int k = 0; k < count; ++k)
    frequencies.push_back(lowest * std::pow(highest / lowest, k / (count - 1.0)));
  if (std::isnormal(peak)) frequencies.push_back(peak);
  std::ranges::sort(frequencies);
  frequencies.erase(std::unique(frequencies.begin(), frequencies.end()), frequencies.end());
  return frequencies;
}

/// The step and the number of steps: until the slowest notable mode has decayed, and fine enough for those
/// that ring.
std::pair<double, Index> times_for(const std::vector<Mode>& all, bool discrete) {
  constexpr double time_constants = 6;
  constexpr double fewest = 500;
  constexpr double most = 4000;
  double span = all.empty() ? 1 : 0;
  double ringing = 0;
  for (const Mode& mode : notable(all, &Mode::step, 0.01)) {
    span = std::max(span, time_constants / -mode.rate.real());
    ringing = std::max(ringing, mode.rate.imag());
  }
  if (!discrete) {
    const double count = std::clamp(std::ceil(2 * span * ringing), fewest, most);
    return {span / count, static_cast<Index>(count)};
  }
  span = std::max(span, static_cast<double>(std::ssize(all)) + 10);
  const double step = std::max(1.0, 2 * power_of_two(span / most));
  return {step, static_cast<Index>(std::ceil(span / step))};
}

template <class Scalar>
void append_by_rows(std::vector<Scalar>& list, const Eigen::MatrixX<Scalar>& M) {
  for (Index i = 0; i < M.rows(); ++i)
    for (Index j = 0; j < M.cols(); ++j) list.push_back(M(i, j));
}

}  // namespace

Portrait portrait_of(const StateSpace& system, const StateSpace& coarse, bool discrete, bool stable,
                     const Small& left, const Small& right, double peak) {
  const std::vector<Mode> modes = modes_of(system, coarse, discrete);
  Portrait portrait{dominant_poles(modes), frequencies_for(modes, discrete, peak), {}, {}, {}, {}};
  std::vector<Complex> points;
  points.reserve(portrait.frequencies.size());
  for (const double frequency : portrait.frequencies) points.push_back(point_at(frequency, discrete));
  for (const ComplexSmall& G : responses_at(system, points)) {
    portrait.gains.push_back(norm2(real_form(left * G.real() * right, left * G.imag() * right)));
    append_by_rows(portrait.frequency_response, G);
  }
  if (!stable) return portrait;

  const auto [step, count] = times_for(modes, discrete);
  for (const Small& response : step_responses(system, discrete, step, count)) {
    portrait.times.push_back(step * static_cast<double>(portrait.times.size()));
    append_by_rows(portrait.step_response, response);
  }
  return portrait;
}

}  // namespace ldlcare
