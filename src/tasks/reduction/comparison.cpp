#include "tasks/reduction/comparison.hpp"

#include <numbers>

#include "petsc/collective.hpp"
#include "petsc/submatrix.hpp"

namespace ldlcare {
namespace {

/// A frequency costs about as much as half a solve, so many are affordable only where that is little.
int affordable_frequencies(Mat A) {
  constexpr double most = 40;
  constexpr double entries_in_all = 1.5e6;
  const double entries = stored_entries(A);
  return static_cast<int>(std::clamp(entries_in_all / (entries + 1), 1.0, most));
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

std::vector<FrequencySample> compare_responses(const TruncationKind& kind, const FullPlant& plant,
                                               const StateSpace& reduced, int count, Workspace& workspace,
                                               const Settings& settings) {
  if (count == 0) return {};
  MPI_Comm comm = plant.B.comm();
  const bool discrete = plant.problem.discrete;
  const std::vector<double> frequencies =
      agreed(comm, frequency_grid(reduced, discrete, count > 0 ? count : affordable_frequencies(plant.A)));
  std::vector<Complex> points;
  points.reserve(frequencies.size());
  for (const double frequency : frequencies)
    points.push_back(discrete ? std::polar(1.0, frequency) : Complex(0, frequency));
  const std::vector<std::optional<Small>> full = plant.responses(agreed(comm, points), workspace, settings);

  std::vector<FrequencySample> samples;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const std::optional<Small>& G = full[k];
    const Small response = reduced.response(points[k]);
    if (G && response.allFinite())
      samples.push_back({frequencies[k], norm2(*G), norm2(response), kind.distance(*G, response, plant.D)});
  }
  return agreed(comm, samples);
}

}  // namespace ldlcare
