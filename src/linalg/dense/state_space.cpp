#include "linalg/dense/state_space.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace ldlcare {
namespace {

/// Whether Φ = GᴴQG + GᴴN + NᵀG + R is negative definite on the whole imaginary axis. Its signs can change
/// only at the imaginary eigenvalues of the Hamiltonian, so it is evaluated between all that may be such.
bool popov_function_is_negative(const StateSpace& system, const Small& Q, const Small& N, const Small& R) {
  const auto& [A, B, C, D] = system;
  const Small at_infinity = symmetric_part(D.transpose() * (Q * D + 2 * N) + R);
  if (!(symmetric_eigen(at_infinity).values.maxCoeff<Eigen::PropagateNaN>() < 0)) return false;
  const Small S = C.transpose() * (Q * D + N);
  const Small cross = solve(at_infinity, S.transpose());
  const Small loop = A - B * cross;
  Small hamiltonian(2 * A.rows(), 2 * A.rows());
  hamiltonian << loop, -B * solve(at_infinity, B.transpose()), S * cross - C.transpose() * Q * C,
      -loop.transpose();

  constexpr double near_axis = 1e-3;
  std::vector<double> crossings{0};
  for (const Complex value : eigenpairs(hamiltonian).values)
    if (std::abs(value.real()) < near_axis * value.imag()) crossings.push_back(value.imag());
  std::sort(crossings.begin(), crossings.end());
  double previous = 0;
  for (const double crossing : crossings) {
    const Small G = system.response({0, (std::exchange(previous, crossing) + crossing) / 2});
    const Small popov = symmetric_part(G.transpose() * (real_form(Q) * G + 2 * real_form(N)) + real_form(R));
    if (!(symmetric_eigen(popov).values.maxCoeff<Eigen::PropagateNaN>() < 0)) return false;
  }
  return true;
}

}  // namespace

Small real_form(const Small& real, const Small& imaginary) {
  Small M(2 * real.rows(), 2 * real.cols());
  M << real, -imaginary, imaginary, real;
  return M;
}

Small real_form(const Small& real) { return block_diagonal(real, real); }

Small StateSpace::response(Complex s) const {
  const Small unit = identity(A.rows());
  return real_form(C) * solve(real_form(s.real() * unit - A, s.imag() * unit), real_form(B)) + real_form(D);
}

bool StateSpace::is_stable() const { return (poles().real().array() < 0).all(); }

bool StateSpace::has_gain_below(double gamma) const {
  return popov_function_is_negative(*this, identity(D.rows()), Small::Zero(D.rows(), D.cols()),
                                    -gamma * gamma * identity(D.cols()));
}

bool StateSpace::has_positive_real_part() const {
  const Small zero = Small::Zero(D.rows(), D.rows());
  return popov_function_is_negative(*this, zero, -identity(D.rows()), zero);
}

}  // namespace ldlcare
