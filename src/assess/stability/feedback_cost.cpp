#include "assess/stability/feedback_cost.hpp"

#include <set>

#include "assess/stability/lyapunov_function.hpp"
#include "assess/stability/slow_modes.hpp"
#include "linalg/tall_qr.hpp"
#include "methods/projection/projection.hpp"
#include "petsc/collective.hpp"
#include "shifted/energy/border_basis.hpp"
#include "shifted/energy/dissipation.hpp"
#include "system/pencil/border.hpp"

namespace ldlcare {
namespace {

/// The Lyapunov equation with the weights bᵀN⁻¹b on the inputs and on the border. With them the cost falls as
/// fast as these can feed the energy.
Equation outweighing(OpenLoop& open_loop, const Tall& B) {
  const Index m = B.cols();
  Equation weights{open_loop.pencil(), B, Tall(B.rows(), 0), Tall(B.rows(), m), {}, {},
                   Small::Zero(m, m),  {}};
  offer_dissipations(open_loop, B, Aim::large_dissipation, [&](const Dissipation& dissipation) {
    Small G = symmetric_part(inner(dissipation.b, dissipation.precondition(dissipation.b)));
    broadcast(B.comm(), G);
    const Index k = G.cols() - m;
    if (k > 0) weights.Ct = dissipation.border_outputs;
    weights.Q = G.bottomRightCorner(k, k);
    weights.R = G.topLeftCorner(m, m);
    return true;
  });
  return weights;
}

/// The Y of (A − BK)ᵀYE + EᵀY (A − BK) + CᵀQC + KᵀRK = 0, as far as a projection gets.
std::optional<LDLT> cost_of(const Context& context, const Equation& weights, const Tall& Kt) {
  Tall W =
      side_by_side({weights.Ct, Kt}) * Small(gram_root(block_diagonal(weights.Q, weights.R)).transpose());
  const Vector signs = Vector::Ones(W.cols());
  Iterate cost{Accumulation(Kt.rows(), true), Kt, {std::move(W), signs}};
  Settings defaults;
  defaults.control = context.settings.control;
  Context quiet(weights, defaults, context.open_loop, {.poll = [&](const Pending&) { context.poll(); }});
  static_cast<void>(projection(quiet, cost, defaults.tolerance * norm2(cost.residual)));
  return cost.X.factors.cols() > 0 ? std::optional(std::move(cost.X.factors)) : std::nullopt;
}

/// Whether the border has an undamped mode that only rounding has moved.
bool hides_mode(Context& context, const Equation& weights, const Tall& Kt, const LDLT& Y) {
  const Border* border = context.equation.pencil->border();
  if (border == nullptr) return false;
  // A state that decays at the rate α has the cost 1 / 2α.
  const Small reach = inner(Y.L, context.equation.pencil->E_times(border_basis(context.open_loop).Z));
  const double rate =
      weights.Q.diagonal().cwiseQuotient(2 * reach.colwise().squaredNorm().transpose()).minCoeff();
  const ComplexVector values = border->eigenvalues();
  std::set<double> frequencies;
  for (const Complex value : values)
    if (std::abs(value.real()) < rate) frequencies.insert(std::abs(value.imag()));
  return std::ranges::any_of(
      agreed(context.comm(), std::vector(frequencies.begin(), frequencies.end())),
      [&](double frequency) { return is_costless(context, Kt, frequency, agreed(context.comm(), rate)); });
}

}  // namespace

std::optional<StabilityProof> by_feedback_cost(Context& context, const Tall& Kt) {
  if (!context.equation.pencil->second_order() || frobenius_norm(Kt) == 0 || !interior_loses_energy(context))
    return std::nullopt;
  const Equation weights = outweighing(context.open_loop, context.equation.B);
  const std::optional<LDLT> Y = cost_of(context, weights, Kt);
  if (!Y || !falls_with_cost(context.open_loop, weights, Kt, {Y->L, diagonal(Y->d)}) ||
      hides_mode(context, weights, Kt, *Y))
    return std::nullopt;
  return StabilityProof{.evidence = Evidence::dissipative, .addend = StabilityProof::Addend::feedback_cost};
}

}  // namespace ldlcare
