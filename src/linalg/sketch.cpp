#include "linalg/sketch.hpp"

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

void remove_span(const Tall& basis, Tall& V) { V.add_product(basis, -inner(basis, V)); }

}  // namespace

double estimate_norm(const Rows& rows, const SymmetricMap& map, Index width, double accuracy) {
  constexpr int most_steps = 30;
  Tall image = map(random_tall(rows, width, 1));
  double estimate = 0;
  for (int step = 0; step < most_steps; ++step) {
    if (!agreed(rows.comm, column_norms(image).allFinite())) return std::numeric_limits<double>::quiet_NaN();
    image = map(orthonormal_basis(std::move(image)));
    const double previous = estimate;
    estimate = std::max(agreed(rows.comm, std::sqrt(symmetric_norm2(gram(image)))), previous);
    if (estimate <= (1 + accuracy) * previous) break;
  }
  return estimate;
}

LDLT dominant_part(const Rows& rows, const SymmetricMap& map, double floor, Index most) {
  constexpr Index width = 16;
  Tall basis(rows, 0);
  Tall image(rows, 0);
  for (std::uint64_t seed = 100; basis.cols() < std::min<Index>(most, rows.global); ++seed) {
    Tall sample = map(random_tall(rows, width, seed));
    remove_span(basis, sample);
    // The root mean square of the column norms estimates the Frobenius norm of what the basis misses.
    if (!agreed(rows.comm, column_norms(sample).norm() > floor * std::sqrt(width))) break;
    for (int pass = 0; pass < 2; ++pass) {
      sample = orthonormal_basis(std::move(sample));
      remove_span(basis, sample);
    }
    // Where the basis nearly fills the space, some directions were only rounding.
    const LDLT fresh = compress(sample, identity(sample.cols()), 0.25);
    if (fresh.cols() == 0) break;
    sample = orthonormal_basis(fresh.L);
    basis.append(sample);
    image.append(map(sample));
  }
  return compress(basis, symmetric_part(inner(basis, image)), floor);
}

}  // namespace ldlcare
