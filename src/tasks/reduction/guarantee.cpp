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

StateSpace adjoint_of(const StateSpace& model) {
  return {model.A.transpose(), model.C.transpose(), model.B.transpose(), model.D.transpose()};
}

/// The LQG or central H∞ controller of a balanced model.
StateSpace controller_of(const TruncationKind& kind, const StateSpace& model, const Vector& sigma) {
  const auto& [A, B, C, D] = model;
  const double share = std::pow(kind.beta(), 2);
  const Small coupling = diagonal((1 - (1 - share) * sigma.head(A.rows()).array().square()).inverse());
  const Small K = regulator_gain(kind, model, sigma) / share * coupling;
  const Small L = regulator_gain(kind, adjoint_of(model), sigma).transpose() / share;
  return {A - B * K - share * L * (C - D * K), L, -K, Small::Zero(B.cols(), C.rows())};
}

/// The controller stabilizes the full plant if it stabilizes some truncation with a margin above that one's
/// error bound.
Conclusion check_controller(MPI_Comm comm, const TruncationKind& kind, const Approximation& reduced,
                            const Vector& sigma, const std::function<std::optional<Approximation>()>& finer) {
  const std::string name = kind.form() == Form::lqg ? "LQG" : "H-infinity";
  const std::string subject = "the " + name + " controller of the reduced model";
  const Small inputs = identity(reduced.system.B.cols());
  // The bound is for βG.
  const Small beta = kind.beta() * identity(reduced.system.C.rows());
  const StateSpace controller = controller_of(kind, reduced.system, sigma).weighted(inputs, inverse(beta));
  for (std::optional<Approximation> plant = reduced; plant; plant = finer())
    if (agreed(comm, gap_margin(plant->system.weighted(beta, inputs), controller, kind.is_discrete()) >
                         plant->bound))
      return {Reason::converged_tolerance, subject + " stabilizes the full plant"};
  return {Reason::diverged_not_stabilizing,
          subject + " does not stabilize the full plant; raise -order, or lower -error_bound"};
}

}  // namespace

Small regulated(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values) {
  return model.A - model.B * regulator_gain(kind, model, singular_values);
}

bool is_sound(const TruncationKind& kind, const StateSpace& model, const Vector& singular_values) {
  if (!kind.is_closed_loop()) return model.is_stable(kind.is_discrete());
  return std::ranges::all_of(std::array{model, adjoint_of(model)}, [&](StateSpace side) {
    side.A = regulated(kind, side, singular_values);
    return side.is_stable(kind.is_discrete());
  });
}

double gap_margin(const StateSpace& plant, const StateSpace& controller, bool discrete) {
  const StateSpace loop = noisy_loop(plant, controller);
  return loop.is_stable(discrete) ? 1 / peak_of(loop, discrete).gain : 0;
}

Conclusion check_guarantee(MPI_Comm comm, const TruncationKind& kind, const Approximation& model,
                           const Vector& singular_values,
                           const std::function<std::optional<Approximation>()>& finer) {
  if (kind.is_closed_loop()) return check_controller(comm, kind, model, singular_values, finer);

  // The modes that were kept come first.
  const Index kept = singular_values.array().isInf().count();
  const StateSpace& reduced = model.system;
  const Index rest = reduced.order() - kept;
  const std::string advice =
      "; the cut may split equal singular values or reach their errors, so try another -order, or a lower "
      "-care_tol";
  if (!agreed(comm,
              StateSpace{reduced.A.bottomRightCorner(rest, rest), {}, {}, {}}.is_stable(kind.is_discrete())))
    return {Reason::diverged_not_stabilizing, "the reduced model is not stable" + advice};
  if (kept > 0)
    return {Reason::converged_tolerance,
            "the model is stable but for " +
                (kept == 1 ? "the mode that was" : "the " + std::to_string(kept) + " modes that were") +
                " kept"};
  const std::string stable = "the reduced model is stable";
  if (kind.form() == Form::br) {
    const std::string gain = " its gain is below gamma = " + text(kind.gamma(), 8);
    if (agreed(comm, reduced.has_gain_below(kind.gamma())))
      return {Reason::converged_tolerance, stable + ", and" + gain};
    return {Reason::diverged_gamma_too_small, "the gain of the reduced model reaches gamma" + advice};
  }
  if (kind.form() == Form::pr) {
    if (agreed(comm, reduced.has_positive_real_part()))
      return {Reason::converged_tolerance, stable + " and strictly passive"};
    return {Reason::diverged_not_passive, "the reduced model is not passive" + advice};
  }
  return {Reason::converged_tolerance, stable};
}

}  // namespace ldlcare
