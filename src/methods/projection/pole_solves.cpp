#include "methods/projection/pole_solves.hpp"

#include "petsc/collective.hpp"
#include "shifted/closed_loop.hpp"

namespace ldlcare {
namespace {

/// Well below the error at which an answer is corrected.
constexpr double harmless_error = 1e-9;
constexpr int most_refinements = 3;

}  // namespace

Tall PoleSolves::operator()(const Batch& poles, const std::vector<Tall>& W) {
  const Pencil& pencil = *open_loop_.pencil();
  const Index r = W.front().cols();
  Tall S = open_loop_.shifted().solve(poles, W);
  const auto part = [&](std::size_t j) { return S.columns(static_cast<Index>(j) * r, r); };

  for (int round = 0; round < most_refinements; ++round) {
    Batch rough;
    std::vector<std::size_t> places;
    std::vector<Tall> residuals;
    for (std::size_t j = 0; j < poles.size(); ++j) {
      const double shift = poles[j].shift.real();
      // A bound comes first, and a refinement then measures the error. Each gains that factor again.
      if (!errors_.contains(shift))
        errors_[shift] =
            agreed(S.comm(), epsilon * pencil.A_size() * frobenius_norm(part(j)) / frobenius_norm(W[j]));
      if (!(std::pow(std::min(errors_[shift], 0.1), round + 1) > harmless_error)) continue;
      rough.push_back(poles[j]);
      places.push_back(j);
      residuals.push_back(accurate_excess(pencil, shift, part(j), W[j]));
    }
    if (rough.empty()) break;
    const Tall corrections = open_loop_.shifted().solve(rough, residuals);
    for (std::size_t k = 0; k < rough.size(); ++k) {
      const Tall correction = corrections.columns(static_cast<Index>(k) * r, r);
      if (round == 0)
        errors_[rough[k].shift.real()] =
            agreed(S.comm(), frobenius_norm(correction) / frobenius_norm(part(places[k])));
      S.local().middleCols(static_cast<Index>(places[k]) * r, r) -= correction.local();
    }
  }
  return S;
}

}  // namespace ldlcare
