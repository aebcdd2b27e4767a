#include "tasks/reduction/comparison.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "assess/thresholds.hpp"
#include "linalg/dense/modal_response.hpp"
#include "petsc/collective.hpp"
#include "petsc/submatrix.hpp"

namespace ldlcare {
namespace {

/// A frequency costs about as much as half a solve, so many are affordable only where that is little.
int affordable_frequencies(Mat A, OpenLoop& open_loop) {
  constexpr double most = 40;
  constexpr double entries_in_all = 1.5e6;
  constexpr double seconds_in_all = 2;
  constexpr double few = 4;
  double count = std::min(entries_in_all / (stored_entries(A) + 1), most);
  // A network with hubs fills far more than its entries suggest.
  if (count > few) count = std::clamp(seconds_in_all / open_loop.shifted().try_complex_cost(), few, count);
  return std::max(static_cast<int>(count), 1);
}

/// The frequency at which a pole rings, if it does.
std::optional<double> resonance_of(Complex pole, bool discrete) {
  const Complex rate = discrete ? std::log(pole) : pole;
  return rate.imag() > std::abs(rate.real()) ? std::optional(rate.imag()) : std::nullopt;
}

Complex point_at(double frequency, bool discrete) {
  return discrete ? std::polar(1.0, frequency) : Complex(0, frequency);
}

/// Up to `count` resonances of either model, where the two differ most.
std::vector<double> worst_resonances(const TruncationKind& kind, const StateSpace& reduced,
                                     const StateSpace& finer, bool discrete, int count) {
  const ModalResponse coarse(reduced);
  const ModalResponse fine(finer);
  std::multimap<double, double, std::greater<>> by_error;
  for (const ModalResponse* model : {&fine, &coarse})
    for (const Complex pole : model->poles())
      if (const std::optional<double> frequency = resonance_of(pole, discrete)) {
        const Complex s = point_at(*frequency, discrete);
        if (const double error = kind.distance(fine(s), coarse(s), reduced.D); !std::isnan(error))
          by_error.emplace(error, *frequency);
      }
  std::vector<double> frequencies;
  for (const auto& [error, frequency] : by_error)
    if (std::ssize(frequencies) < count && std::ranges::find(frequencies, frequency) == frequencies.end())
      frequencies.push_back(frequency);
  return frequencies;
}

std::vector<double> frequency_grid(const StateSpace& reduced, bool discrete, int count) {
  constexpr double margin = 5;
  const ComplexVector poles = reduced.poles();
  const Vector corners = discrete ? Vector(poles.array().log().abs()) : Vector(poles.cwiseAbs());
  double highest = discrete ? std::numbers::pi : margin * corners.maxCoeff();
  if (!(highest > 0)) highest = 1;
  const double lowest = std::clamp(corners.minCoeff() / margin, 1e-12 * highest, 1e-2 * highest);
  std::vector<double> frequencies{0};
  for (int k = 1; k < count; ++k)
    frequencies.push_back(lowest * std::pow(highest / lowest, (k - 0.5) / (count - 1)));
  return frequencies;
}

}  // namespace

Comparison compare_responses(const TruncationKind& kind, const FullPlant& plant, const StateSpace& reduced,
                             const SquareRootMethod& method, Index rank, int count, Workspace& workspace,
                             const Settings& settings) {
  if (count == 0) return {};
  MPI_Comm comm = plant.B.comm();
  const bool discrete = plant.problem.discrete;
  if (count < 0) {
    const bool rings = std::ranges::any_of(
        reduced.poles(), [&](Complex pole) { return resonance_of(pole, discrete).has_value(); });
    count = std::max(affordable_frequencies(plant.A, workspace.open_loop()), agreed(comm, rings) ? 2 : 1);
  }
  std::vector<double> frequencies;
  if (count > 1) {
    const StateSpace finer = method.truncate(std::min(rank, 2 * reduced.A.rows() + 20)).system;
    frequencies = agreed(comm, worst_resonances(kind, reduced, finer, discrete, count / 2));
  }
  for (const double frequency :
       agreed(comm, frequency_grid(reduced, discrete, count - static_cast<int>(frequencies.size()))))
    frequencies.push_back(frequency);
  std::ranges::sort(frequencies);
  std::vector<Complex> points;
  points.reserve(frequencies.size());
  for (const double frequency : frequencies) points.push_back(point_at(frequency, discrete));
  const std::vector<std::optional<FullPlant::Response>> full =
      plant.responses(agreed(comm, points), workspace, settings);

  Comparison comparison;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Small response = reduced.response(points[k]);
    if (!full[k] || !response.allFinite()) continue;
    const auto& [G, rounding] = *full[k];
    // So near a pole, as at frequency 0 for an integrator, the rounding of one direction swamps all others.
    if (kind.is_closed_loop() && threshold::data_error * std::max(norm2(G), norm2(response)) >
                                     threshold::comparison_noise(settings.tolerance))
      continue;
    comparison.samples.push_back(
        {frequencies[k], norm2(G), norm2(response), kind.distance(G, response, plant.D)});
    comparison.rounding = std::fmax(comparison.rounding, kind.distance(G, G + rounding, plant.D));
  }
  return {agreed(comm, comparison.samples), agreed(comm, comparison.rounding)};
}

}  // namespace ldlcare
