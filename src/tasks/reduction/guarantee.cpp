#include "tasks/reduction/guarantee.hpp"

#include <algorithm>
#include <array>

#include "linalg/dense/system_norms.hpp"
#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// The gain of the regulator whose Riccati solution is Σ, for the cost |y|² + |u|² / β².
Small regulator_gain(const TruncationKind& kind, const StateSpace& model, const Vector& sigma) {
  const auto& [A, B, C, D] = model;
  const Small BtX = B.transpose() * sigma.head(A.rows()).asDiagonal();
  const Small R = identity(B.cols()) / std::pow(kind.beta(), 2) + D.transpose() * D;
  return kind.is_discrete() ? solve(R + BtX * B, BtX * A + D.transpose() * C)
                            : solve(R, BtX + D.transpose() * C);
}

/// The LQG or central H∞ controller of a balanced model.
StateSpace controller_of(const TruncationKind& kind, const StateSpace& model, const Vector& sigma) {
  const auto& [A, B, C, D] = model;
  const double share = std::pow(kind.beta(), 2);
  const Small coupling = diagonal((1 - (1 - share) * sigma.head(A.rows()).array().square()).inverse());
  const Small K = regulator_gain(kind, model, sigma) / share * coupling;
  const Small L = regulator_gain(kind, model.transposed(), sigma).transpose() / share;
  return {A - B * K - share * L * (C - D * K), L, -K, Small::Zero(B.cols(), C.rows())};
}

/// The controller stabilizes the full plant if it stabilizes some truncation with a margin above that one's
/// error bound.
Outcome check_controller(MPI_Comm comm, const TruncationKind& kind, const Approximation& reduced,
                         const Vector& sigma, const std::function<std::optional<Approximation>()>& finer) {
  const Small inputs = identity(reduced.system.B.cols());
  // The bound is for βG.
  const Small beta = kind.beta() * identity(reduced.system.C.rows());
  const StateSpace controller = controller_of(kind, reduced.system, sigma).weighted(inputs, inverse(beta));
  for (std::optional<Approximation> plant = reduced; plant; plant = finer()) {
    const StateSpace loop = noisy_loop(plant->system.weighted(beta, inputs), controller);
    if (agreed(comm, loop.is_stable(kind.is_discrete()) &&
                         peak_of(loop, kind.is_discrete()).gain * plant->bound < 1))
      return {.message = std::string("the ") + (kind.form() == Form::lqg ? "LQG" : "H-infinity") +
                         " controller of the reduced model stabilizes the full plant"};
  }
  return {Failure{Cause::model_not_stabilizing}};
}

}  // namespace

Small regulated(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values) {
  return model.A - model.B * regulator_gain(kind, model, singular_values);
}

bool is_sound(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values) {
  if (!kind.is_closed_loop()) return model.is_stable(kind.is_discrete());
  return std::ranges::all_of(std::array{model, model.transposed()}, [&](StateSpace side) {
    side.A = regulated(kind, side, singular_values);
    return side.is_stable(kind.is_discrete());
  });
}

Outcome check_guarantee(MPI_Comm comm, const TruncationKind& kind, const Approximation& model,
                        const Vector& singular_values,
                        const std::function<std::optional<Approximation>()>& finer) {
  if (kind.is_closed_loop()) return check_controller(comm, kind, model, singular_values, finer);

  // The modes that were kept come first.
  const Index kept = singular_values.array().isInf().count();
  const StateSpace& reduced = model.system;
  const Index rest = reduced.order() - kept;
  if (!agreed(comm,
              StateSpace{reduced.A.bottomRightCorner(rest, rest), {}, {}, {}}.is_stable(kind.is_discrete())))
    return {Failure{Cause::unstable_model}};
  if (kept > 0)
    return {.message =
                "the model is stable but for " +
                (kept == 1 ? "the mode that was" : "the " + std::to_string(kept) + " modes that were") +
                " kept"};

  std::string promise = "the reduced model is stable";
  if (kind.form() == Form::br) {
    if (!agreed(comm, reduced.has_gain_below(kind.gamma()))) return {Failure{Cause::model_reaches_gamma}};
    promise += ", and its gain is below gamma = " + text(kind.gamma(), 8);
  } else if (kind.form() == Form::pr) {
    if (!agreed(comm, reduced.has_positive_real_part())) return {Failure{Cause::model_not_passive}};
    promise += " and strictly passive";
  }
  return {.message = promise};
}

}  // namespace ldlcare
