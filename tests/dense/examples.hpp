#pragma once

#include <array>

#include "assess/dense/dense_check.hpp"
#include "methods/dense/dense.hpp"
#include "report/failures.hpp"
#include "support/catch.hpp"
#include "support/random_equations.hpp"

namespace ldlcare::testing {

inline constexpr std::array<Method, 2> dense_methods{Method::schur, Method::sign};

/// With E = I and S = 0; an empty Q or R is the identity.
inline DenseEquation dense_equation(const Small& A, const Small& B, const Small& C, const Small& Q = {},
                                    const Small& R = {}) {
  return {A,
          identity(A.rows()),
          B,
          C.transpose(),
          Small::Zero(B.rows(), B.cols()),
          Q.size() == 0 ? identity(C.rows()) : Q,
          R.size() == 0 ? identity(B.cols()) : R};
}

inline DenseEquation dense_equation(const RandomEquation& random) {
  return {random.A, random.E, random.B, random.C.transpose(), random.S, random.Q, random.R};
}

inline Small one_by_one(double value) { return Small::Constant(1, 1, value); }

/// The equation of the pencil left · (A, E) · right. Its X is left⁻ᵀ X left⁻¹.
inline DenseEquation transformed(DenseEquation equation, const Small& left, const Small& right) {
  equation.A = left * equation.A * right;
  equation.E = left * equation.E * right;
  equation.B = left * equation.B;
  equation.Ct = right.transpose() * equation.Ct;
  equation.S = right.transpose() * equation.S;
  return equation;
}

inline Small feedback_of(const DenseEquation& equation, const Small& X) {
  return (equation.E.transpose() * X * equation.B + equation.S) * inverse(equation.R);
}

inline DenseSolution solved(const DenseEquation& equation, Method method) {
  return solve_dense(equation, method, dense_judge(1e-12));
}

inline double abscissa_of(const DenseSolution& solution) {
  return std::ranges::max(solution.eigenvalues, {}, [](Complex value) { return value.real(); }).real();
}

/// As the user is told it; any success counts as meeting the tolerance.
inline Reason reason_for(const std::optional<Failure>& failure, Form form = Form::general) {
  return failure ? reason_of(*failure, {form}) : Reason::converged_tolerance;
}

}  // namespace ldlcare::testing
