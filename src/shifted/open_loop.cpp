#include "shifted/open_loop.hpp"

#include "petsc/entries.hpp"

namespace ldlcare {
namespace {

Vector row_sizes(Mat M) {
  const Rows rows = rows_of(M);
  Vector sizes = Vector::Zero(rows.local);
  visit_nonzeros(M,
                 [&](PetscInt row, PetscInt, double value) { sizes(row - rows.first) += std::abs(value); });
  return sizes;
}

/// The power of two above nine tenths of the ratios of A's rows to E's. The largest ratio would not do: a
/// few penalty rows of 1e20 leave the other eigenvalues, and their accuracy, as they are.
double upper_decile_of_ratios(const Pencil& pencil) {
  constexpr int largest_exponent = 500;
  const Vector ratios = row_sizes(pencil.At()).cwiseQuotient(row_sizes(pencil.Et()));
  Small counts = Small::Zero(2 * largest_exponent + 1, 1);
  for (const double ratio : ratios)
    if (std::isnormal(ratio))
      counts(largest_exponent + std::clamp(std::ilogb(ratio), -largest_exponent, largest_exponent)) += 1;
  sum_in_place(pencil.comm(), counts);
  double missing = 0.9 * counts.sum();
  for (int bin = 0; missing > 0; ++bin)
    if ((missing -= counts(bin)) <= 0) return std::ldexp(2.0, bin - largest_exponent);
  return 1;
}

}  // namespace

OpenLoop::OpenLoop(std::shared_ptr<const Pencil> pencil, int groups, double cache_bytes, BackEnd expected)
    : pencil_(std::move(pencil)),
      groups_(groups),
      cache_bytes_(cache_bytes),
      expected_(expected),
      frequency_scale_(upper_decile_of_ratios(*pencil_)) {}

ShiftedSolver& OpenLoop::shifted() {
  if (!shifted_) shifted_.emplace(*pencil_, groups_, cache_bytes_, frequency_scale_, expected_);
  return *shifted_;
}

const Magnitudes& OpenLoop::magnitudes() {
  if (!magnitudes_) magnitudes_.emplace(*pencil_);
  return *magnitudes_;
}

DefiniteSolves& OpenLoop::definite_solves() {
  if (!definite_solves_) definite_solves_.emplace(pencil_, shifted());
  return *definite_solves_;
}

void OpenLoop::transpose() {
  pencil_ = pencil_->transposed();
  frequency_scale_ = upper_decile_of_ratios(*pencil_);
  magnitudes_.reset();
  if (shifted_) shifted_->transpose(*pencil_);
}

std::vector<std::string> OpenLoop::take_notes() {
  return shifted_ ? shifted_->take_notes() : std::vector<std::string>();
}

Work OpenLoop::finish_equation() {
  if (!shifted_) return {};
  shifted_->forget_inputs();
  return shifted_->take_work();
}

}  // namespace ldlcare
