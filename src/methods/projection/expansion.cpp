#include "methods/projection/expansion.hpp"

#include "linalg/accurate_product.hpp"
#include "linalg/dense/factorizations.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

struct SmallFactors {
  Small C;
  Vector d;
};

/// Y = C diag(d) Cᵀ with errors that are small beside the sizes of each entry's row and column. Those of a
/// plain eigendecomposition would fall on the rough vectors of the basis too, where A magnifies them.
SmallFactors graded_factors(const Small& Y) {
  Vector sizes = Vector::Ones(Y.rows());
  Small scaled = Y;
  for (int sweep = 0; sweep < 8; ++sweep) {
    const Vector step = scaled.cwiseAbs().rowwise().maxCoeff().cwiseSqrt().unaryExpr(&power_of_two);
    scaled = dense::scaled(step.cwiseInverse(), scaled, step.cwiseInverse());
    sizes.array() *= step.array();
  }
  const SymmetricEigen eigen = symmetric_eigen(scaled);
  SmallFactors factors{sizes.asDiagonal() * eigen.vectors * eigen.values.cwiseAbs().cwiseSqrt().asDiagonal(),
                       Vector::Ones(Y.rows())};
  // A rotation among the columns of one sign makes them orthogonal, and keeps the accuracy of each row.
  const Index negative = (eigen.values.array() < 0).count();
  factors.d.head(negative).setConstant(-1);
  for (auto part : {factors.C.leftCols(negative), factors.C.rightCols(Y.rows() - negative)})
    part = Small(part) * svd(part).V;
  return factors;
}

/// The columns z = V c of L.
struct Columns : SmallFactors {
  std::vector<Index> sensitive;  ///< those whose rounding shows in the residual
  double rate = 0;               ///< their ‖Aᵀz‖ / ‖Eᵀz‖
};

Columns choose_columns(const OpenLoop& open_loop, const KrylovBasis& basis, const Small& Y, double floor) {
  const Event event("CARECompress");
  constexpr Index samples = 8;
  constexpr double negligible_in_X = 1e-14;
  // The solves and the sums leave about so many roundings in a column.
  constexpr double roundings = 3;
  const Pencil& pencil = *open_loop.pencil();
  const Index k = Y.rows();
  // Random combinations of the rows of EᵀV and AᵀV give the norms of their products with any vector.
  const Tall random = random_tall(pencil.rows(), samples, 47);
  const Small of_E = inner(pencil.E_times(random), basis.V()) / std::sqrt(samples);
  const Small of_A = of_E * basis.H() + inner(random, basis.rest()) * basis.h() / std::sqrt(samples);
  Columns chosen;
  on_root(pencil.comm(), [&] {
    const SmallFactors all = graded_factors(Y);
    const Vector squares = all.C.colwise().squaredNorm();
    const Vector under_A = Small(of_A.leftCols(k) * all.C).colwise().norm();
    const Vector under_E = Small(of_E.leftCols(k) * all.C).colwise().norm();
    std::vector<Index> kept;
    double weight = 0;
    for (Index j = 0; j < k; ++j) {
      // Dropping z zᵀ changes the residual by up to 2 ‖Aᵀz‖ ‖Eᵀz‖. Its rounding is rough, so A magnifies that
      // most.
      if (!(2 * under_A(j) * under_E(j) > floor || squares(j) > negligible_in_X * squares.maxCoeff()))
        continue;
      kept.push_back(j);
      if (!(roundings * epsilon * open_loop.frequency_scale() * std::pow(under_E(j), 2) > floor)) continue;
      chosen.sensitive.push_back(std::ssize(kept) - 1);
      chosen.rate += under_A(j) * under_E(j);
      weight += under_E(j) * under_E(j);
    }
    if (weight > 0) chosen.rate /= weight;
    chosen.C = all.C(Eigen::indexing::all, kept);
    chosen.d = all.d(kept);
  });
  broadcast(pencil.comm(), chosen.C);
  broadcast(pencil.comm(), chosen.d);
  broadcast(pencil.comm(), chosen.sensitive);
  broadcast(pencil.comm(), chosen.rate);
  return chosen;
}

/// A step of iterative refinement also changes EᵀZ, by the excess over its pole, which is harmless only with
/// a pole beyond the columns' own rate. The slowest of those reaches most of the error.
std::optional<AssignedShift> refining_pole(OpenLoop& open_loop, const Columns& columns) {
  // A structure's images are rounded in its energy, and so far more coarsely than its columns.
  if (columns.sensitive.empty() || open_loop.pencil()->second_order()) return std::nullopt;
  Batch poles = open_loop.shifted().cached();
  std::erase_if(poles, [&](const AssignedShift& pole) {
    return pole.shift.imag() != 0 || -pole.shift.real() < columns.rate;
  });
  if (poles.empty()) return std::nullopt;
  return std::ranges::max(poles, {}, [](const AssignedShift& pole) { return pole.shift.real(); });
}

/// AᵀV C from the relation of the basis, without a product by A.
Tall images_of(const Pencil& pencil, const KrylovBasis& basis, const Small& C) {
  Tall images = pencil.Et_times(basis.V() * Small(basis.H().leftCols(C.rows()) * C));
  images.add_product(basis.rest(), basis.h().leftCols(C.rows()) * C);
  return images;
}

}  // namespace

LDLT expand(OpenLoop& open_loop, KrylovBasis& basis, const Small& Y, double floor, bool ends_basis) {
  const Columns columns = choose_columns(open_loop, basis, Y, floor);
  const Event event("CAREGrowL");
  const Pencil& pencil = *open_loop.pencil();
  const std::optional<AssignedShift> pole = refining_pole(open_loop, columns);
  const Tall images =
      pole ? images_of(pencil, basis, columns.C(Eigen::indexing::all, columns.sensitive)) : Tall();
  LDLT X{ends_basis ? basis.take_V() : basis.V(), columns.d};
  X.L.combine(columns.C);
  if (!pole) return X;

  Tall Z(X.L.rows(), Small(X.L.local()(Eigen::indexing::all, columns.sensitive)));
  Tall excess = multiply_accurately(pencil.At(), Z);
  excess.local() -= images.local();
  Z.local() -= open_loop.shifted().solve({*pole}, {excess}).local();
  X.L.local()(Eigen::indexing::all, columns.sensitive) = Z.local();
  return X;
}

}  // namespace ldlcare
