#include "tasks/reduction/guarantee.hpp"

#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// The LQG or central H∞ controller of a balanced model, both of whose Riccati solutions are Σ.
StateSpace controller_of(const TruncationKind& kind, const StateSpace& model, const Vector& sigma) {
  const auto& [A, B, C, D] = model;
  const Small X = diagonal(sigma);
  const double robustness = kind.form() == Form::hinf ? 1 / (kind.gamma() * kind.gamma()) : 0;
  const Small coupling = diagonal((1 - robustness * sigma.array().square()).inverse());
  const Small K =
      solve(identity(B.cols()) + D.transpose() * D, B.transpose() * X + D.transpose() * C) * coupling;
  const Small L = solve(identity(C.rows()) + D * D.transpose(), C * X + D * B.transpose()).transpose();
  return {A - B * K - (1 - robustness) * L * (C - D * K), L, -K, Small::Zero(B.cols(), C.rows())};
}

/// The loop from noise on βy and u to βy and u. The inverse of its gain is the error in the normalized
/// coprime factors of βG that the controller withstands (McFarlane and Glover).
StateSpace noisy_loop(const StateSpace& plant, const StateSpace& controller, double beta) {
  const auto& [A, B, C, D] = plant;
  const Index n = A.rows();
  const Index states = n + controller.A.rows();
  const Index m = B.cols();
  const Index p = C.rows();
  StateSpace loop{Small(states, states), Small(states, p + m), Small(p + m, states), Small(p + m, p + m)};
  loop.A << A, B * controller.C, controller.B * C, controller.A + controller.B * D * controller.C;
  loop.B << Small::Zero(n, p), B, controller.B / beta, controller.B * D;
  loop.C << beta * C, beta * D * controller.C, Small::Zero(m, n), controller.C;
  loop.D << Small::Zero(p, p), beta * D, Small::Zero(m, p), identity(m);
  return loop;
}

/// The controller stabilizes the full plant if it stabilizes some truncation with a margin above that one's
/// error bound. Ever higher orders are tried, which needs no further solve with the full plant.
Conclusion check_controller(MPI_Comm comm, const TruncationKind& kind, const StateSpace& reduced,
                            const SquareRootMethod& method, Index rank, double unknown) {
  const Vector& sigma = method.singular_values();
  const std::string name = kind.form() == Form::lqg ? "LQG" : "H-infinity";
  const std::string subject = "the " + name + " controller of the reduced model";
  Index order = reduced.A.rows();
  const StateSpace controller = controller_of(kind, reduced, sigma.head(order));
  for (StateSpace stand_in = reduced;; stand_in = method.truncate(order).system) {
    const double bound = agreed(comm, kind.bound(sigma, order) + unknown);
    const StateSpace loop = noisy_loop(stand_in, controller, kind.beta());
    if (agreed(comm, loop.is_stable() && loop.has_gain_below(1 / std::max(bound, epsilon))))
      return {Reason::converged_tolerance, subject + " stabilizes the full plant"};
    if (order == rank)
      return {Reason::diverged_not_stabilizing,
              subject + " does not stabilize the full plant; raise -order, or lower -error_bound"};
    while (++order < rank && agreed(comm, kind.bound(sigma, order) > bound / 30)) continue;
  }
}

}  // namespace

Conclusion check_guarantee(MPI_Comm comm, const TruncationKind& kind, const StateSpace& reduced,
                           bool discrete, const SquareRootMethod& method, Index rank, double unknown) {
  if (kind.is_closed_loop()) return check_controller(comm, kind, reduced, method, rank, unknown);
  const std::string advice =
      "; the cut may split equal singular values or reach their errors, so try another -order, or a lower "
      "-care_tol";
  if (!agreed(comm, discrete ? (reduced.poles().array().abs() < 1).all() : reduced.is_stable()))
    return {Reason::diverged_not_stabilizing, "the reduced model is not stable" + advice};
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
