#include "tasks/reduction/comparison.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "assess/thresholds.hpp"
#include "linalg/dense/modal_response.hpp"
#include "petsc/collective.hpp"
#include "petsc/submatrix.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// A frequency costs about as much as half a solve, so many are affordable only where that is little.
int affordable_frequencies(Mat A, OpenLoop& open_loop, double most) {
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
  const Complex rate = rate_of(pole, discrete);
  return rate.imag() > std::abs(rate.real()) ? std::optional(rate.imag()) : std::nullopt;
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

std::vector<double> telling_frequencies(const TruncationKind& kind, const FullPlant& plant,
                                        const StateSpace& reduced, const SquareRootMethod& method, Index rank,
                                        int count, Workspace& workspace) {
  if (count == 0 || reduced.order() == 0) return {};
  MPI_Comm comm = plant.B.comm();
  const bool discrete = plant.problem.discrete;
  if (count < 0) {
    const bool rings = std::ranges::any_of(
        reduced.poles(), [&](Complex pole) { return resonance_of(pole, discrete).has_value(); });
    count =
        std::max(affordable_frequencies(plant.A, workspace.open_loop(), -count), agreed(comm, rings) ? 2 : 1);
  }
  std::vector<double> frequencies;
  if (count > 1) {
    const StateSpace finer =
        reduced.order() >= rank ? reduced : method.truncate(std::min(rank, 2 * reduced.order() + 20)).system;
    frequencies = agreed(comm, worst_resonances(kind, reduced, finer, discrete, count / 2));
  }
  for (const double frequency :
       agreed(comm, frequency_grid(reduced, discrete, count - static_cast<int>(frequencies.size()))))
    frequencies.push_back(frequency);
  return frequencies;
}

Comparison compare_responses(const TruncationKind& kind, const FullPlant& plant, const StateSpace& reduced,
                             std::vector<double> frequencies, Workspace& workspace,
                             const Settings& settings) {
  if (frequencies.empty()) return {};
  MPI_Comm comm = plant.B.comm();
  std::ranges::sort(frequencies);
  std::vector<Complex> points;
  points.reserve(frequencies.size());
  for (const double frequency : frequencies) points.push_back(point_at(frequency, kind.is_discrete()));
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

std::optional<Conclusion> hold_bound(const Comparison& comparison, double gain, double tolerance,
                                     double& bound, std::vector<std::string>& notes) {
  if (comparison.samples.empty()) return std::nullopt;
  const FrequencySample worst = std::ranges::max(comparison.samples, {}, [](const FrequencySample& sample) {
    return std::isnan(sample.error) ? std::numeric_limits<double>::infinity() : sample.error;
  });
  // Some systems meet the bound exactly.
  const double allowed = 1.001 * bound + threshold::comparison_noise(tolerance) * gain;
  const double by_rounding = threshold::response_roundings * comparison.rounding;
  if (!(worst.error <= allowed + by_rounding))
    return Conclusion{Reason::diverged_stagnation,
                      "at frequency " + text(worst.frequency) + " the error " + text(worst.error) +
                          " is above the bound " + text(bound) +
                          ", so the Gramians are too inaccurate for this order; lower -order or -care_tol"};
  if (worst.error > allowed) {
    bound += by_rounding;
    notes.push_back("a rounding of the entries of A and E changes the response by about " +
                    text(comparison.rounding, 2) + ", so the bound was raised");
  }
  bound = std::max(bound, worst.error);
  return std::nullopt;
}

}  // namespace ldlcare
