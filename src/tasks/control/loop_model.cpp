#include "tasks/control/loop_model.hpp"

#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// The norms of the weights, for the signals of the scaled plant.
struct WeightNorms {
  double z;
  double u;
  double w;
  double v;
};

WeightNorms weight_norms(const LoopModel& model) {
  const auto& [Q, R, Qn, Rn] = model.weights;
  const Vector& in = model.input_scales;
  const Vector& out = model.output_scales;
  return {.z = norm2(Q * diagonal(out.head(Q.rows()).cwiseInverse())),
          .u = norm2(R * diagonal(in.tail(R.rows()))),
          .w = norm2(diagonal(in.head(Qn.rows()).cwiseInverse()) * Qn),
          .v = norm2(diagonal(out.tail(Rn.rows())) * Rn)};
}

}  // namespace

LoopWeights LoopWeights::units() const {
  return {identity(outputs.rows()), identity(controls.rows()), identity(disturbances.rows()),
          Small::Identity(noise.rows(), noise.cols())};
}

StateSpace with_weights(const StateSpace& plant, const LoopWeights& weights) {
  const auto& [Q, R, Qn, Rn] = weights;
  const Index m = R.rows();
  const Index p = Rn.rows();
  StateSpace weighted =
      plant.weighted(block_diagonal(above(Q, Small::Zero(m, Q.cols())), identity(p)),
                     block_diagonal(beside(Qn, Small::Zero(Qn.rows(), Rn.cols())), identity(m)));
  weighted.D.block(Q.rows(), Qn.cols() + Rn.cols(), m, m) = R;
  weighted.D.block(Q.rows() + m, Qn.cols(), p, Rn.cols()) = -Rn;
  return weighted;
}

StateSpace LoopModel::scaled(const StateSpace& controller) const {
  return controller.weighted(diagonal(input_scales.tail(controller.D.rows()).cwiseInverse()),
                             diagonal(output_scales.tail(controller.D.cols()).cwiseInverse()));
}

LoopModel with_hold(const LoopModel& model, const LiftedPlant& plant, double hold) {
  constexpr double aliasing = 30;
  const Index m = model.weights.controls.rows();
  const Index p = model.weights.noise.rows();
  const Index noises = plant.tustin.B.cols() - m;
  const Index outputs = plant.tustin.C.rows() - p;
  // The lifted signals are energies, so they take the scales of u and y in the same measure.
  const Vector of_u = model.input_scales.tail(m);
  const Vector of_y = model.output_scales.tail(p);
  const WeightNorms norms = weight_norms(model);
  const double of_w = 1 / std::max(power_of_two(norms.w), power_of_two(norms.v));
  const double of_z = 1 / std::max(power_of_two(norms.z), power_of_two(norms.u));
  return {.fine = plant.tustin,
          .coarse_order = plant.tustin.order(),
          .gap = aliasing * model.gap,
          .input_scales = above(Vector::Constant(noises, of_w * std::sqrt(hold)), of_u),
          .output_scales = above(Vector::Constant(outputs, of_z / std::sqrt(hold)), of_y),
          .weights = {identity(outputs), Small::Zero(m, m), identity(noises), Small(p, 0)},
          .hold = hold};
}

double noise_gain(const LoopModel& model, const StateSpace& loop) {
  if (model.hold == 0) return h2_norm(loop, model.discrete);
  // The H₂ norm of from_tustin(loop) over √h, without the digits that its A would lose.
  const Small lag = inverse(identity(loop.order()) - model.hold / 2 * loop.A);
  const StateSpace sampled{loop.A, loop.B, loop.C * lag, 0 * loop.D};
  const Small direct = loop.D + model.hold / 2 * sampled.C * loop.B;
  return std::hypot(h2_norm(sampled, false), direct.norm() / std::sqrt(model.hold));
}

LoopFigures measure_loop(const LoopModel& model, const StateSpace& controller) {
  const auto& [Q, R, Qn, Rn] = model.weights;
  const Index m = R.rows();
  const Index p = Rn.rows();
  // As a controller of all inputs and outputs, it ignores z and leaves w alone.
  const StateSpace padded = model.scaled(controller)
                                .weighted(above(Small::Zero(Qn.rows(), m), identity(m)),
                                          beside(Small::Zero(p, Q.rows()), identity(p)));
  LoopFigures figures{.margin = gap_margin(model.scaled(), padded, model.discrete)};
  if (!(figures.margin > 0)) return {};

  const StateSpace loop = close_loop(with_weights(model.fine, model.weights), controller);
  figures.peak = peak_of(loop, model.discrete);
  figures.h2_norm = noise_gain(model, loop);
  // The loops of two plants differ by at most their gap over both margins (Vinnicombe, 1993).
  const WeightNorms norms = weight_norms(model);
  const double unscaling = std::max(norms.z, norms.u) * std::max(norms.w, norms.v);
  figures.peak_error = unscaling * model.gap / (figures.margin * std::max(figures.margin - model.gap, 0.0)) +
                       peak_accuracy * figures.peak.gain;
  const StateSpace coarse = close_loop(with_weights(model.coarse(), model.weights), controller);
  if (std::isfinite(figures.h2_norm))
    figures.h2_error = std::fmax(std::abs(noise_gain(model, coarse) - figures.h2_norm),
                                 figures.h2_norm * figures.peak_error / figures.peak.gain);
  return figures;
}

std::string margin_words(const LoopModel& model, const LoopFigures& figures) {
  if (model.hold > 0)
    return "the sampled loop with the model of order " + std::to_string(model.fine.order()) +
           " withstands a change by " + text(figures.margin, 2) +
           " in the gap metric, and the sampled full plant differs by an estimated " + text(model.gap, 2);
  return "the loop withstands a change of the plant by " + text(figures.margin, 2) +
         " in the gap metric, and the full plant is within " + text(model.gap, 2) +
         " of its model of order " + std::to_string(model.fine.order());
}

}  // namespace ldlcare
