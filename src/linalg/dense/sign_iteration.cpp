#include "linalg/dense/sign_iteration.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense/factorizations.hpp"

namespace ldlcare::dense {

SignIteration::SignIteration(Small Z, Small E)
    : Z_(std::move(Z)), E_(std::move(E)), log_determinant_E_(Lu(E_).log_determinant()) {}

SignIteration::Taken SignIteration::step() {
  const Lu factors(Z_);
  Taken taken{factors.solve(E_)};
  // Near the limit, scaling would only disturb the quadratic convergence.
  if (change_ > 1e-2)
    taken.scale = std::exp((factors.log_determinant() - log_determinant_E_) / static_cast<double>(Z_.rows()));
  const Small reflected = is_identity(E_) ? taken.quotient : Small(E_ * taken.quotient);
  Small next = (Z_ / taken.scale + taken.scale * reflected) / 2;
  const double previous = std::exchange(change_, Small(next - Z_).blueNorm() / next.blueNorm());
  Z_ = std::move(next);
  ++steps_;
  // The error is about the square of the change, until rounding stops it from shrinking.
  converged_ = change_ <= 1e-10 || (previous <= 1e-5 && change_ > previous / 2 && change_ <= 1e-4);
  return taken;
}

bool SignIteration::is_done() const { return converged_ || steps_ >= 70 || !std::isfinite(change_); }

}  // namespace ldlcare::dense
