#include "linalg/dense/responses.hpp"

#include "linalg/dense/factorizations.hpp"

namespace ldlcare {
namespace {

/// (I + F)^(2^count) − I
Small squared(Small F, int count) {
  for (int k = 0; k < count; ++k) F = 2 * F + F * F;
  return F;
}

/// exp(M) − I, which keeps the digits of slow modes beside stiff ones.
Small exponential_less_identity(const Small& M) {
  // Taylor's series reaches rounding with these terms below a norm of 1 / 4.
  constexpr int terms = 12;
  const int halvings =
      std::max(0, std::ilogb(std::max(M.cwiseAbs().colwise().sum().maxCoeff(), epsilon)) + 3);
  const Small small = std::ldexp(1.0, -halvings) * M;
  Small F = small / terms;
  for (int k = terms - 1; k > 0; --k) F = (small + small * F) / k;
  return squared(std::move(F), halvings);
}

}  // namespace

std::vector<ComplexSmall> responses_at(const StateSpace& system, const std::vector<Complex>& points) {
  std::vector<ComplexSmall> responses(points.size(), system.D.cast<Complex>());
  if (system.order() == 0) return responses;
  const Vector scales = dense::similarity_scales(system.A);
  const Schur form = schur(dense::scaled(scales.cwiseInverse(), system.A, scales));
  const Index m = system.B.cols();
  const auto real_parts = Eigen::seqN(0, m, 2);
  const Small C = system.C * scales.asDiagonal() * form.U;
  Small rhs = Small::Zero(system.order(), 2 * m);
  rhs(Eigen::indexing::all, real_parts) = -form.U.transpose() * scales.cwiseInverse().asDiagonal() * system.B;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Small G = C * dense::solve_shifted_triangular(form.T, false, points[k], rhs);
    responses[k] +=
        G(Eigen::indexing::all, real_parts) + Complex(0, 1) * G(Eigen::indexing::all, Eigen::seqN(1, m, 2));
  }
  return responses;
}

std::vector<Small> step_responses(const StateSpace& system, bool discrete, double h, Index count) {
  const auto& [A, B, C, D] = system;
  const Index n = A.rows();
  const Index m = B.cols();
  const Small motion = with_held_input(discrete ? Small(A - identity(n)) : A, B);
  const Small change = discrete ? squared(motion, std::ilogb(h)) : exponential_less_identity(h * motion);
  Small state = above(Small::Zero(n, m), identity(m));
  std::vector<Small> responses;
  for (Index k = 0; k <= count; ++k) {
    responses.emplace_back(C * state.topRows(n) + D);
    state += change * state;
  }
  return responses;
}

}  // namespace ldlcare
