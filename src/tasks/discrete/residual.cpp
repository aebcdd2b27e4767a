#include "tasks/discrete/residual.hpp"

#include "linalg/convert.hpp"
#include "linalg/sketch.hpp"
#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "system/pencil/magnitudes.hpp"

namespace ldlcare {
namespace {

/// Up to this n the residual is formed whole.
constexpr Index whole_residual_limit = 300;

/// An upper bound of the 2-norm.
double norm_bound(Mat M) {
  double rows = 0;
  double columns = 0;
  check(MatNorm(M, NORM_INFINITY, &rows));
  check(MatNorm(M, NORM_1, &columns));
  return std::sqrt(rows * columns);
}

}  // namespace

double weight_norm(const Tall& Ct, const Small& Q) {
  if (Ct.cols() == 0) return 0;
  const Small R = triangular_factor(Ct);
  return agreed(Ct.comm(), symmetric_norm2(R * Q * R.transpose()));
}

DiscreteResidual::DiscreteResidual(const GeneralForm& equation, Matrix difference, Matrix mean,
                                   const Solution& solution)
    : equation_(equation),
      difference_(std::move(difference)),
      mean_(std::move(mean)),
      L_(equation.rows(), solution.L),
      D_(to_small(solution.D)) {
  const Small LtB = L_.inner(equation.B);
  H_ = symmetric_part(equation.R + LtB.transpose() * D_ * LtB);
  broadcast(equation.comm(), H_);
  Tall coupling = equation.transposed_times(equation.A, L_.times(D_ * LtB));
  coupling.local() += equation.S.local();
  Kt_ = coupling;
  if (Kt_.cols() == 0) return;
  // Without a step of refinement, KᵀHK would lose the digits of H's condition number.
  const Small H_inverse = inverse(H_);
  Kt_ = coupling * H_inverse;
  coupling.add_product(Kt_, -H_);
  Kt_.add_product(coupling, H_inverse);
}

Tall DiscreteResidual::times(const Tall& V) const {
  // AᵀXA − EᵀXE is taken from A − E and A + E, which spares it the cancellation of a short time step.
  const Index k = V.cols();
  Tall images = equation_.times(mean_, V);
  images.append(equation_.times(difference_, V));
  images = X_times(images);
  Tall product = equation_.weight_times(V);
  product.local() += equation_.transposed_times(difference_, images.columns(0, k)).local() +
                     equation_.transposed_times(mean_, images.columns(k, k)).local();
  product.add_product(Kt_, -H_ * inner(Kt_, V));
  return product;
}

Residuals DiscreteResidual::scaled() const {
  const Event event("CAREResidual");
  const Rows& rows = equation_.rows();
  const double norm =
      rows.global <= whole_residual_limit
          ? agreed(rows.comm, symmetric_norm2(replicate(times(distribute(rows, identity(rows.global))))))
          : estimate_norm(
                rows, [&](const Tall& V) { return times(V); }, 6, 0.02);
  const double X = estimate_norm(
      rows, [&](const Tall& V) { return X_times(V); }, 2, 0.5);
  const double constant = weight_norm(equation_.Ct, equation_.Q);
  const double quadratic = weight_norm(Kt_, H_);
  const double with_X = 2 * norm_bound(difference_) * norm_bound(mean_) * X + quadratic;
  // A K that is large where H is small cancels in KᵀHK, and leaves the rounding of H behind.
  const double cancelled = weight_norm(magnitude(Kt_), H_.cwiseAbs()) - quadratic;
  const auto relative = [&](double scale) { return norm == 0 ? 0 : norm / scale; };
  return {.res1 = relative(constant > 0 ? constant : (quadratic > 0 ? quadratic : 1)),
          .res2 = relative(with_X),
          .res3 = relative(with_X + cancelled + constant),
          .from_factors = true};
}

}  // namespace ldlcare
