#include "solvers/checks/frequency_test.hpp"

#include <algorithm>

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/shifted/closed_loop.hpp"

namespace ldlcare {
namespace {

/// The suspects of the projected Hamiltonian, then 0, then the frequency at which the shifts linger.
std::vector<double> frequencies_to_try(const Run& run) {
  constexpr std::size_t most_suspects = 3;
  std::vector<double> frequencies = run.suspect_frequencies;
  frequencies.resize(std::min(frequencies.size(), most_suspects));
  for (const double other : {0.0, run.record.shifts.empty() ? 0 : run.record.shifts.back().imag()})
    if (std::find(frequencies.begin(), frequencies.end(), other) == frequencies.end())
      frequencies.push_back(other);
  return frequencies;
}

/// Whether R + GᴴTG has, beyond doubt, more positive or more negative eigenvalues than R. `BtV` is ±Gᵀ or
/// ±Gᴴ, as [Re, Im] if it is complex.
bool signs_differ(const Small& R, const Small& BtV, const Vector& T) {
  const Index r = T.size();
  const SymmetricEigen weight = symmetric_eigen(R);
  const Small scaled =
      diagonal(weight.values.cwiseAbs().cwiseSqrt().cwiseInverse()) * weight.vectors.transpose() * BtV;
  const Small real = scaled.leftCols(r);
  const Small imaginary = scaled.cols() > r ? Small(scaled.rightCols(r)) : Small::Zero(R.rows(), r);
  Small G(2 * R.rows(), 2 * r);  // the real form, which doubles each eigenvalue
  G << real, -imaginary, imaginary, real;
  const Small signs = diagonal(weight.values.cwiseSign());
  const Small popov =
      block_diagonal(signs, signs) + G * block_diagonal(diagonal(T), diagonal(T)) * G.transpose();
  // This congruence keeps a strong input from hiding a weak one.
  const Small scaling = diagonal((1 + G.rowwise().squaredNorm().array()).rsqrt());
  const Vector values = symmetric_eigen(scaling * popov * scaling).values;
  constexpr double doubt = 1e-7;
  return (values.array() > doubt).count() > 2 * (weight.values.array() > 0).count() ||
         (values.array() < -doubt).count() > 2 * (weight.values.array() < 0).count();
}

}  // namespace

std::optional<Outcome> test_frequencies(Run& run) {
  const Event event("CAREFrequencies");
  const Equation& equation = run.equation;
  const Iterate origin = zero_iterate(equation, false);
  const LDLT& constant = origin.residual;
  const bool is_definite = agreed(run.comm(), (symmetric_eigen(equation.R).values.array() > 0).all());
  if (constant.cols() == 0 || equation.B.cols() == 0 || (is_definite && constant.is_semidefinite()))
    return std::nullopt;

  const ClosedLoop loop(run.open_loop, equation.B, origin.Kt);
  const double size = agreed(run.comm(), column_norms(constant.L).maxCoeff());
  for (const double frequency : frequencies_to_try(run)) {
    const Slot slot{Complex(0, frequency)};
    const std::optional<ShiftedSolutions> solutions = loop.solve({slot}, constant.L, 1e-12 * size);
    run.open_loop.shifted().evict(slot);
    if (solutions && agreed(run.comm(), signs_differ(equation.R, solutions->BtV, constant.d)))
      return on_imaginary_axis(equation.form, equation.gamma, frequency);
  }
  return std::nullopt;
}

}  // namespace ldlcare
