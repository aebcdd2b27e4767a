#include "assess/accuracy/readout.hpp"

#include "assess/thresholds.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

double ratio(double change, double size) { return change == 0 || size == 0 ? 0 : change / size; }

/// A few random combinations of many columns have about the same Frobenius norm.
Tall thinned(const Tall& V) {
  constexpr Index most = 8;
  if (V.cols() <= most) return V;
  const Rows rows = even_rows(V.comm(), static_cast<PetscInt>(V.cols()));
  return V * Small(replicate(random_tall(rows, most, 59)) / std::sqrt(most));
}

}  // namespace

double gain_error(double change, double size, double natural) {
  const bool is_zero =
      size <= threshold::negligible_gain * natural && change > threshold::doubtful_error * size;
  return ratio(change, is_zero ? natural : size);
}

double natural_over_actual(const Context& context, const Tall& Kt) {
  return std::sqrt(ratio(context.scale(), weighted_norm(Kt, unsigned_weight(context.equation))));
}

Readout::Readout(const Context& context, const Tall& L, const Small& D, const Tall& Kt, Side states,
                 Side gain, double size_of_K)
    : Z_(std::move(states.columns)),
      slow_(L * Small(D * inner(L, Z_))),
      to_states_(std::move(states.to_user)),
      to_gain_(std::move(gain.to_user)),
      size_of_X_(frobenius_norm(to_states_(slow_))),
      size_of_K_(size_of_K),
      natural_K_(size_of_K * natural_over_actual(context, Kt)) {
  Z_.append(thinned(gain.columns));
}

double Readout::relative_error(const Tall& DeltaZ) const {
  const Index inputs = Z_.cols() - samples;
  const double of_X = ratio(frobenius_norm(to_states_(DeltaZ.columns(0, samples))), size_of_X_);
  const double of_K = inputs == 0 ? 0
                                  : gain_error(frobenius_norm(to_gain_(DeltaZ.columns(samples, inputs))),
                                               size_of_K_, natural_K_);
  return std::isnan(of_X + of_K) ? of_X + of_K : std::max({of_X, of_K, epsilon});
}

}  // namespace ldlcare
