#include "tasks/control/stand_in.hpp"

#include <utility>

#include "ldlcare/errors.hpp"
#include "linalg/convert.hpp"
#include "methods/iterate.hpp"
#include "petsc/collective.hpp"
#include "report/overview.hpp"
#include "system/equation/operand.hpp"
#include "tasks/general_form/checked_pencil.hpp"

namespace ldlcare {
namespace {

Small root_of(MPI_Comm comm, const Operand& weight, Index size, const std::string& meaning) {
  const Small M = weight.weight(size, meaning);
  if (!is_semidefinite(comm, M))
    weight.refuse("has a negative eigenvalue, but the weights of a loop must be semidefinite");
  Small root = M.isDiagonal(0) ? Small(M.cwiseMax(0).cwiseSqrt()) : definite_power(M, 0.5);
  broadcast(comm, root);
  return root;
}

double normal_or_one(double value) { return std::isnormal(value) ? value : 1; }

/// The weights make each channel as large as it matters. Then the disturbances and the inputs meet at their
/// geometric mean, like the outputs and the measurements, which is about where the loop's gain is 1.
LoopModel scales_of(const LoopPlant& plant, const StateSpace* controller) {
  const auto& [Q, R, Qn, Rn] = plant.weights;
  const Index m = plant.controls();
  const Index p = plant.measurements();
  const auto joined = [](const Tall& block, const Small& weight, const Small& price) {
    const Vector weights = weight.colwise().norm().unaryExpr(&normal_or_one);
    const Vector units = price.colwise().norm().unaryExpr(&normal_or_one).cwiseInverse();
    const Vector sizes = column_norms(block);
    const double mean = std::sqrt(normal_or_one(sizes.head(weights.size()).cwiseProduct(weights).norm() /
                                                sizes.tail(units.size()).cwiseProduct(units).norm()));
    return Vector(above(weights / mean, units * mean).unaryExpr(&power_of_two));
  };
  LoopModel model{.fine = {},
                  .input_scales = joined(plant.B, Qn, above(Q * plant.D.topRightCorner(Q.rows(), m), R)),
                  .output_scales = joined(
                      plant.Ct, Q, beside(plant.D.bottomLeftCorner(p, Qn.rows()) * Qn, Rn).transpose()),
                  .weights = plant.weights,
                  .discrete = plant.pencil.discrete};
  if (controller != nullptr) {
    // The controller gets a gain near 1 at the rate of its median pole. The axis itself may hold poles.
    Vector rates = controller->order() == 0 ? Vector::Ones(1) : Vector(controller->poles().cwiseAbs());
    std::ranges::sort(rates);
    const Complex point =
        model.discrete ? Complex(0, 1.1) : std::polar(normal_or_one(rates(rates.size() / 2)), 1.0);
    model.input_scales *= power_of_two(norm2(model.scaled(*controller).response(point)));
  }
  broadcast(plant.B.comm(), model.input_scales);
  broadcast(plant.B.comm(), model.output_scales);
  return model;
}

Problem scaled_problem(const LoopPlant& plant, const LoopModel& model) {
  Problem problem = plant.pencil;
  problem.B = (plant.B * diagonal(model.input_scales)).release();
  problem.C = transposed_mat(plant.Ct * diagonal(model.output_scales));
  problem.D = to_mat(diagonal(model.output_scales) * plant.D * diagonal(model.input_scales));
  problem.form = Form::lqg;
  return problem;
}

}  // namespace

LoopPlant::LoopPlant(const Problem& given, const Matrix& K)
    : pencil{.A = given.A,
             .E = given.E,
             .origins = given.origins,
             .discrete = given.discrete,
             .notes = given.notes} {
  static_cast<void>(checked_pencil(given));
  const Rows rows = rows_of(given.A);
  const auto operand = [&](const char* name, const Matrix& M) { return Operand(given, name, M); };
  if (given.dual) throw InputError("a loop has both a regulator and a filter; leave out -dual");
  if (const Operand S = operand("S", given.S); !S.is_zero())
    S.refuse("has no place in a loop; give a cross term through D12, in z = C1 x + D12 u");

  const Operand B1 = operand("B1", given.B1);
  const Operand B2 = operand("B2", given.B2);
  const Operand C1 = operand("C1", given.C1);
  const Tall controls = (B2.given() ? B2 : operand("B", given.B)).tall(rows);
  const Tall disturbances = B1.given() ? B1.tall(rows) : controls;
  const Tall outputs = (C1.given() ? C1 : operand("C", given.C)).wide(rows);
  const Tall measured = (K != nullptr ? operand("K", K) : operand("C", given.C)).wide(rows);
  const Index m = controls.cols();
  const Index p = measured.cols();
  if (m == 0 || p == 0) throw InputError(label_of(given, m == 0 ? "B" : "C") + " is empty: there is no loop");
  if (K != nullptr && p != m)
    operand("K", K).refuse("has " + std::to_string(p) + " rows, but the plant has " + std::to_string(m) +
                           " inputs");

  B = side_by_side({disturbances, controls});
  Ct = side_by_side({outputs, measured});
  D = Small::Zero(Ct.cols(), B.cols());
  D.topRightCorner(outputs.cols(), m) =
      operand("D12", given.D12).small(outputs.cols(), m, "the rows of C1 by the columns of B");
  weights = {
      root_of(rows.comm, operand("Q", given.Q), outputs.cols(), "to weight the rows of C1"),
      root_of(rows.comm, operand("R", given.R), m, "to weight the columns of B"),
      root_of(rows.comm, operand("Qn", given.Qn), disturbances.cols(), "for the noise on the columns of B1"),
      Small(p, 0)};
  if (K != nullptr) return;
  weights.noise = root_of(rows.comm, operand("Rn", given.Rn), p, "for the noise on the rows of C");
  D.bottomRows(p) =
      beside(operand("D21", given.D21).small(p, disturbances.cols(), "the rows of C by the columns of B1"),
             operand("D", given.D).small(p, m, "the rows of C by the columns of B"));
}

Settings LoopPlant::announced(const std::string& loop, const Problem& given, Settings settings) const {
  if (const auto announce = std::exchange(settings.on_start, nullptr))
    announce(loop_overview(loop, given, controls(), measurements()));
  return settings;
}

StandIn::StandIn(const LoopPlant& plant, const Settings& settings, const StateSpace* controller)
    : model_(scales_of(plant, controller)), balancer_(scaled_problem(plant, model_), settings) {
  take(static_gain(balancer_.plant().D));
}

void StandIn::take(const StateSpace& scaled) {
  model_.fine = scaled.weighted(diagonal(model_.output_scales.cwiseInverse()),
                                diagonal(model_.input_scales.cwiseInverse()));
}

std::optional<Conclusion> StandIn::reduce(double share) {
  if (std::optional<Conclusion> failure = balancer_.solve_to(share)) return failure;
  take(balancer_.finest().system);
  model_.gap = balancer_.bound(model_.fine.order());
  model_.coarse_order =
      share == finest_share ? model_.fine.order() : coarse_order(balancer_, model_.fine.order());
  return std::nullopt;
}

std::optional<Conclusion> StandIn::compare(const std::vector<double>& frequencies,
                                           std::vector<std::string>& notes) {
  return hold_bound(balancer_.compare(model_.scaled(), Balancer::few_frequencies, frequencies), 1,
                    balancer_.tolerance(), model_.gap, notes);
}

std::optional<Conclusion> StandIn::confirm(const StateSpace& controller, LoopFigures& figures,
                                           std::vector<std::string>& notes) {
  const double gap = model_.gap;
  if (auto failure = compare({figures.peak.frequency}, notes)) return failure;
  if (agreed(balancer_.comm(), model_.gap > gap))
    figures = on_first_rank(balancer_.comm(), [&] { return measure_loop(model_, controller); });
  if (figures.margin == 0 || figures.margin > model_.gap) return std::nullopt;
  return Conclusion{Reason::diverged_not_stabilizing,
                    "the loop could be shown neither stable nor unstable: " + margin_words(model_, figures) +
                        "; lower -care_tol"};
}

Index coarse_order(const Balancer& balancer, Index finest) {
  constexpr double negligible_share = 1e-8;
  const double enough = std::max(2 * balancer.bound(finest), negligible_share * balancer.bound(0));
  Index order = finest;
  while (order > 1 && balancer.bound(order - 1) <= enough) --order;
  return order;
}

}  // namespace ldlcare
