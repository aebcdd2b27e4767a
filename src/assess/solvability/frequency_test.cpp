#include "assess/solvability/frequency_test.hpp"

#include <algorithm>

#include "assess/stability/input_response.hpp"
#include "assess/thresholds.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

/// The suspects of the projected Hamiltonian, then 0, then the frequency at which the shifts linger.
std::vector<double> frequencies_to_try(const Context& context) {
  constexpr std::size_t most_suspects = 3;
  std::vector<double> frequencies = context.suspect_frequencies;
  frequencies.resize(std::min(frequencies.size(), most_suspects));
  for (const double other : {0.0, context.latest_frequency})
    if (std::find(frequencies.begin(), frequencies.end(), other) == frequencies.end())
      frequencies.push_back(other);
  return frequencies;
}

/// M = F diag(signs) Fᵀ for a symmetric M, accurate in any units of its rows.
struct SignedRoot {
  Small F;
  Vector signs;
};

SignedRoot signed_root(MPI_Comm comm, const Small& M) {
  Vector sizes = M.diagonal().cwiseAbs().cwiseSqrt();
  for (Index i = 0; i < M.rows(); ++i)
    if (sizes(i) == 0) sizes(i) = power_of_two(std::sqrt(M.col(i).cwiseAbs().maxCoeff()));
  const Small scaling = diagonal(sizes.cwiseInverse());
  const SymmetricEigen eigen = symmetric_eigen(scaling * M * scaling);
  const double noise = 8 * epsilon * eigen.values.lpNorm<Eigen::Infinity>();
  const Vector values = (eigen.values.array().abs() <= noise).select(0, eigen.values);
  SignedRoot root{diagonal(sizes) * eigen.vectors * diagonal(values.cwiseAbs().cwiseSqrt()),
                  values.cwiseSign()};
  broadcast(comm, root.F);
  broadcast(comm, root.signs);
  return root;
}

/// CᵀQC − SR⁻¹Sᵀ without its zero columns. A compression would drop what is small only by its units.
LDLT uncompressed_constant(const Equation& equation, const SignedRoot& R_inverse) {
  const SignedRoot Q = signed_root(equation.comm(), equation.Q);
  LDLT all{equation.Ct * Q.F, Q.signs};
  all.add({equation.S * R_inverse.F, R_inverse.signs}, -1);
  const Vector sizes = column_norms(all.L);
  std::vector<Index> kept;
  for (Index j = 0; j < sizes.size(); ++j)
    if (sizes(j) > 0) kept.push_back(j);
  broadcast(equation.comm(), kept);
  return {{equation.rows(), all.L.local()(Eigen::indexing::all, kept)}, all.d(kept)};
}

/// Whether R + GᴴTG has, beyond doubt, more positive or more negative eigenvalues than R. `BtV` is ±Gᵀ or
/// ±Gᴴ, as [Re, Im] if it is complex.
bool signs_differ(const SignedRoot& R_inverse, const Small& BtV, const Vector& T) {
  const Index r = T.size();
  const Index m = BtV.rows();
  const Small scaled = R_inverse.F.transpose() * BtV;
  const Small real = scaled.leftCols(r);
  const Small imaginary = scaled.cols() > r ? Small(scaled.rightCols(r)) : Small::Zero(m, r);
  const Small G = real_form(real, imaginary);  // it doubles each eigenvalue
  const Small popov = real_form(diagonal(R_inverse.signs)) + G * real_form(diagonal(T)) * G.transpose();
  // This congruence keeps a strong input from hiding a weak one.
  const Small scaling = diagonal((1 + G.rowwise().squaredNorm().array()).rsqrt());
  const Vector values = symmetric_eigen(scaling * popov * scaling).values;
  constexpr double doubt = threshold::popov_doubt;
  return (values.array() > doubt).count() > 2 * (R_inverse.signs.array() > 0).count() ||
         (values.array() < -doubt).count() > 2 * (R_inverse.signs.array() < 0).count();
}

}  // namespace

std::optional<Failure> test_frequencies(Context& context) {
  const Event event("CAREFrequencies");
  const Equation& equation = context.equation;
  if (equation.B.cols() == 0) return std::nullopt;
  const SignedRoot R_inverse = signed_root(context.comm(), equation.R_inverse);
  const LDLT constant = uncompressed_constant(equation, R_inverse);
  const bool is_definite = (R_inverse.signs.array() > 0).all();
  if (constant.cols() == 0 || (is_definite && zero_iterate(equation, false).residual.is_semidefinite()))
    return std::nullopt;

  const Tall Kt = equation.S * equation.R_inverse;
  for (const double frequency : frequencies_to_try(context)) {
    const std::optional<InputResponse> G = input_response(context, Kt, Complex(0, frequency), constant.L);
    // The proof must stand whichever way the error of the solve goes.
    if (G && agreed(context.comm(), signs_differ(R_inverse, G->value + 4 * G->error, constant.d) &&
                                        signs_differ(R_inverse, G->value - 4 * G->error, constant.d)))
      return Failure{.cause = Cause::hamiltonian_on_axis,
                     .eigenvalue = {0, frequency},
                     .certainty = Certainty::unsolvable};
  }
  return std::nullopt;
}

}  // namespace ldlcare
