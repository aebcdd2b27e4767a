#include "assess/stability/integrators.hpp"

#include <array>

#include "linalg/tall_qr.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// [0 Aᵀ; A 0], whose eigenvalues are the singular values of A. Each rank holds its rows of both halves.
Matrix bordered(const Pencil& pencil) {
  Matrix A;
  Matrix nest;
  Matrix whole;
  check(MatTranspose(pencil.At(), MAT_INITIAL_MATRIX, A.put()));
  const std::array<Mat, 4> blocks{nullptr, pencil.At(), A, nullptr};
  check(MatCreateNest(pencil.comm(), 2, nullptr, 2, nullptr, blocks.data(), nest.put()));
  check(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, whole.put()));
  return whole;
}

}  // namespace

std::optional<Modes> find_integrators(Context& context) {
  constexpr int inverse_iterations = 4;
  const Pencil& pencil = *context.equation.pencil;
  const Pencil twice(bordered(pencil), Matrix());
  ShiftedSolver solver(twice, 1, 0, 1, BackEnd::mumps);
  const Batch near_zero = solver.prepare({{-1e-11 * context.open_loop.frequency_scale() * pencil.E_size()}});
  if (near_zero.empty()) return std::nullopt;

  const Index local = pencil.rows().local;
  Tall U = random_tall(pencil.rows(), context.equation.B.cols() + 1, 17);
  for (int step = 0; step < inverse_iterations && U.cols() > 0; ++step) {
    Tall padded(twice.rows(), U.cols());
    padded.local().bottomRows(local) = U.local();
    U = orthonormal_basis(
        {pencil.rows(), Small(solver.solve(near_zero, {padded}).local().bottomRows(local))});
  }
  if (U.cols() == 0) return std::nullopt;
  U = with_orthonormal_image(pencil, U);
  Svd image = svd(triangular_factor(pencil.At_times(U)));
  const double error = 10 * context.open_loop.axis_width();
  const Index k = agreed(context.comm(), (image.values.array() <= error).count());
  if (k == 0) return std::nullopt;
  broadcast(context.comm(), image.V);
  return Modes{U * Small(image.V.rightCols(k)), Small::Zero(k, k), {Complex(0)}, true, error};
}

}  // namespace ldlcare
