#include "assess/accuracy/readout.hpp"

#include "assess/thresholds.hpp"
#include "petsc/collective.hpp"
#include "system/scaling/rescaling.hpp"

namespace ldlcare {
namespace {

double ratio(double change, double size) { return change == 0 ? 0 : change / size; }

/// A few random combinations of many columns have about the same Frobenius norm.
Tall thinned(const Tall& V) {
  constexpr Index most = 8;
  if (V.cols() <= most) return V;
  const Rows rows = even_rows(V.comm(), static_cast<PetscInt>(V.cols()));
  return V * Small(replicate(random_tall(rows, most, 59)) / std::sqrt(most));
}

}  // namespace

double gain_error(const Context& context, const Tall& Kt, double change, double size) {
  if (!(change > threshold::doubtful_error * size)) return ratio(change, size);
  const Equation& equation = context.equation;
  const Small R = unsigned_weight(equation);
  if (weighted_norm(Kt, R) > std::pow(threshold::negligible_gain, 2) * context.scale()) return change / size;
  const double outputs = frobenius_norm(equation.Ct);
  const double units = outputs > 0 ? frobenius_norm(in_users_units(equation, equation.Ct)) / outputs : 1;
  return agreed(context.comm(), change / (units * std::sqrt(context.scale() / norm2(R))));
}

Readout::Readout(const Context& context, const Tall& L, const Small& D, const Tall& Kt, Side states,
                 Side gain, double size_of_K)
    : context_(context),
      Kt_(Kt),
      Z_(std::move(states.columns)),
      slow_(L * Small(D * inner(L, Z_))),
      to_states_(std::move(states.to_user)),
      to_gain_(std::move(gain.to_user)),
      size_of_X_(frobenius_norm(to_states_(slow_))),
      size_of_K_(size_of_K) {
  Z_.append(thinned(gain.columns));
}

double Readout::relative_error(const Tall& DeltaZ) const {
  const Index inputs = Z_.cols() - samples;
  const double of_X = context_.settings.feedback_only
                          ? 0
                          : ratio(frobenius_norm(to_states_(DeltaZ.columns(0, samples))), size_of_X_);
  const double of_K =
      inputs == 0
          ? 0
          : gain_error(context_, Kt_, frobenius_norm(to_gain_(DeltaZ.columns(samples, inputs))), size_of_K_);
  return std::isnan(of_X + of_K) ? of_X + of_K : std::max({of_X, of_K, epsilon});
}

}  // namespace ldlcare
