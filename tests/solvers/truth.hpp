#pragma once

// Dense truth for the tests of the solvers, and equations to hold it against.

#include "ldlcare/models.hpp"
#include "ldlcare/solver.hpp"
#include "petsc/collective.hpp"
#include "support/catch.hpp"
#include "support/random_equations.hpp"

namespace ldlcare::testing {

using Entries = std::initializer_list<std::initializer_list<double>>;

inline Small matrix_of(Entries entries) { return Small(entries); }

/// With E = I and S = 0, and with the oracle's solution.
inline RandomEquation equation_of(const Small& A, const Small& B, const Small& C, const Small& Q,
                                  const Small& R) {
  RandomEquation equation{A, identity(A.rows()), B, C, Q, R, Small::Zero(B.rows(), B.cols())};
  consult_oracle(equation);
  return equation;
}

inline Small X_of(const Solution& solution) {
  const Small L = to_small(solution.L);
  return L * to_small(solution.D) * L.transpose();
}

inline Small feedback_of(const RandomEquation& e, const Small& X) {
  return solve(e.R, e.B.transpose() * X * e.E + e.S.transpose());
}

inline Small riccati_residual(const RandomEquation& e, const Small& X) {
  const Small K = feedback_of(e, X);
  const Small AtXE = e.A.transpose() * X * e.E;
  return AtXE + AtXE.transpose() + e.C.transpose() * e.Q * e.C - K.transpose() * e.R * K;
}

/// A stable equation with a nonsymmetric E, complex eigenvalues, a cross term and R of the given sign.
inline RandomEquation oscillating_equation(Index n, double sign_of_R) {
  Small A = Small::Zero(n, n);
  Small E = identity(n);
  A.diagonal() = -Vector::LinSpaced(n, 1, 4);
  A.diagonal(1).setConstant(6);
  A.diagonal(-1).setConstant(-6);
  E.diagonal(1).setConstant(0.05);
  const double weight = sign_of_R > 0 ? 1 : -40.0 * static_cast<double>(n);
  RandomEquation equation{A,
                          E,
                          random_small(n, 2, 1),
                          random_small(3, n, 2),
                          identity(3),
                          weight * identity(2),
                          0.1 * random_small(n, 2, 3)};
  consult_oracle(equation);
  return equation;
}

inline Settings settings_for(Method method) {
  Settings settings;
  settings.method = method;
  settings.newton.inner = InnerSolver::adi;
  return settings;
}

inline Solution solve_model(const std::string& name, int size, Form form, const Settings& settings) {
  return Solver(settings).solve(make_model(PETSC_COMM_WORLD, name, size, form));
}

inline void check_trace(const Solution& solution, double expected) {
  INFO(solution.message);
  REQUIRE(solution.converged());
  CHECK(solution.trace_BXB == Approx(expected).epsilon(1e-7).scale(0));
}

inline bool runs_alone() { return size_of(PETSC_COMM_WORLD) == 1; }

}  // namespace ldlcare::testing
