#include "assess/stability/own_error.hpp"

#include "assess/thresholds.hpp"
#include "petsc/collective.hpp"
#include "shifted/closed_loop.hpp"

namespace ldlcare {
namespace {

/// Two steps of inverse iteration with the open loop as it is turned now. The last image under Eᵀ replaces W.
std::optional<Tall> iterate_inversely(OpenLoop& open_loop, const Tall& B, const Tall& Kt, Complex shift,
                                      Tall& W) {
  std::optional<ShiftedSolutions> solutions;
  for (int step = 0; step < 2; ++step) {
    open_loop.pencil()->project(W);
    W.local() /= frobenius_norm(W);
    solutions = ClosedLoop(open_loop, B, Kt).solve({{shift}}, std::vector{W}, 1e-6);
    if (!solutions) return std::nullopt;
    W = solutions->EtV;
  }
  return solutions->V;
}

/// uᵀv, without a conjugate.
Complex plain_product(const Tall& u, const Tall& v) {
  const Small products = inner(u, v);
  if (u.cols() == 1) return products(0, 0);
  return {products(0, 0) - products(1, 1), products(0, 1) + products(1, 0)};
}

Tall moduli(const Tall& u) { return {u.rows(), Small(u.local().rowwise().norm())}; }

}  // namespace

std::optional<SharpEigenvalue> eigenvalue_near_axis(Context& context, const Tall& Kt, double frequency,
                                                    double distance, const Tall& start) {
  constexpr int most_rounds = 4;
  OpenLoop& open_loop = context.open_loop;
  const Tall& B = context.equation.B;
  const Index parts = parts_of({0, frequency});
  Tall left_image = start;
  left_image.append(Tall(start.rows(), parts - 1));
  Tall right_image = random_tall(start.rows(), parts, 61);

  std::optional<SharpEigenvalue> found;
  for (int round = 0; round < most_rounds; ++round) {
    const Complex shift(-distance, frequency);
    const std::optional<Tall> u = iterate_inversely(open_loop, B, Kt, shift, left_image);
    const std::optional<Tall> v = [&] {
      const Transposition transposition(open_loop);
      return iterate_inversely(open_loop, Kt, B, shift, right_image);
    }();
    open_loop.shifted().evict({shift});
    if (!u || !v) return std::nullopt;

    const Complex overlap = plain_product(left_image, *v);
    const Complex quotient = agreed(
        context.comm(), plain_product(ClosedLoop(open_loop, B, Kt).transposed_times(*u), *v) / overlap);
    Tall terms = multiply(open_loop.magnitudes().At, moduli(*u));
    terms.local() += std::abs(quotient) * multiply(open_loop.magnitudes().Et, moduli(*u)).local();
    // K is no datum: each of its rows is known only relative to its norm.
    const double of_feedback =
        column_norms(Kt).dot(inner(magnitude(B), moduli(*u)).col(0)) * frobenius_norm(*v);
    const double rounding =
        agreed(context.comm(),
               threshold::data_error * (inner(terms, moduli(*v))(0, 0) + of_feedback) / std::abs(overlap));

    const Complex value(quotient.real(), std::abs(quotient.imag()));
    const double change = found ? std::abs(value - found->value) : distance;
    if (!std::isfinite(rounding + change)) return std::nullopt;
    found = {value, rounding + change, *u};
    if (change <= std::max(rounding, 0.01 * std::abs(value.real()))) break;
    distance = std::max({std::abs(value.real()), rounding, 1e-4 * distance});
    if (parts == 2 && value.imag() > 0) frequency = value.imag();
  }
  return found;
}

bool has_eigenvalue_near(Context& context, const Tall& Kt, Complex eigenvalue) {
  constexpr int rounds = 3;
  constexpr double reach = 10;
  OpenLoop& open_loop = context.open_loop;
  const double distance = std::max(1e-6 * open_loop.frequency_scale(), 1e-3 * std::abs(eigenvalue));
  const Complex shift(-eigenvalue.real() - distance, std::abs(eigenvalue.imag()));
  Tall image = random_tall(Kt.rows(), parts_of(shift), 61);
  bool is_solved = true;
  for (int round = 0; round < rounds && is_solved; ++round)
    is_solved = iterate_inversely(open_loop, context.equation.B, Kt, shift, image).has_value();
  open_loop.shifted().evict({shift});
  return !is_solved || reach * distance * frobenius_norm(image) > 1;
}

}  // namespace ldlcare
