#include "system/pencil/second_order.hpp"

#include "linalg/aij.hpp"
#include "linalg/complex_block.hpp"
#include "linalg/shell.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/submatrix.hpp"
#include "system/pencil/direct_solver.hpp"

namespace ldlcare {
namespace {

using EverySecondRow = Eigen::Stride<Eigen::Dynamic, 2>;

/// The indices that a map sends to this rank's even rows, and to its odd ones.
std::array<std::vector<PetscInt>, 2> sources_of(const RowMap& map) {
  const Rows& from = map.from();
  Tall indices(from, 1);
  for (PetscInt i = 0; i < from.local; ++i) indices.local()(i, 0) = static_cast<double>(from.first + i);
  indices = map.forward(indices);
  std::array<std::vector<PetscInt>, 2> sources;
  for (Index i = 0; i < indices.local().rows(); ++i)
    sources[i % 2].push_back(static_cast<PetscInt>(indices.local()(i, 0)));
  return sources;
}

void scale_rows_and_columns(Mat M, const Vector& rows, const Vector& columns) {
  const Tall left(rows_of(M), Small(rows));
  const Tall right(rows_of(M), Small(columns));
  check(MatDiagonalScale(M, vec_view(left), vec_view(right)));
}

Vector signs_of(const Vector& values) {
  return values.unaryExpr([](double value) { return value < 0 ? -1.0 : 1.0; });
}

/// Whether the products with a random vector agree in each row, up to rounding.
bool act_alike(Mat first, Mat second) {
  const Tall x = random_tall(rows_of(first), 1, 31);
  const Vector difference = (multiply(first, x).local() - multiply(second, x).local()).cwiseAbs();
  return !any_rank(x.comm(), !(difference.array() <= 32 * epsilon * RowSums(first).total().array()).all());
}

Coefficient coefficient_of(const Matrix& M) { return {M, acts_symmetric(M, RowSums(M))}; }

/// The geometric mean of the ratios that are neither zero nor infinite, which no few penalty rows can spoil.
double typical_ratio(MPI_Comm comm, const Vector& numerators, const Vector& denominators, double otherwise) {
  Small sums = Small::Zero(2, 1);
  for (const double ratio : Vector(numerators.cwiseQuotient(denominators).cwiseAbs()))
    if (std::isnormal(ratio)) sums += Eigen::Vector2d(std::log(ratio), 1);
  sum_in_place(comm, sums);
  return agreed(comm, sums(1) > 0 ? std::exp(sums(0) / sums(1)) : otherwise);
}

}  // namespace

Tall interleave(const Halves& halves) {
  const Rows& pairs = halves.first.rows();
  Tall V = Tall::uninitialized({pairs.comm, 2 * pairs.global, 2 * pairs.local, 2 * pairs.first},
                               halves.first.cols());
  if (V.local().size() == 0) return V;
  for (const int part : {0, 1})
    Eigen::Map<Small, 0, EverySecondRow>(V.local().data() + part, pairs.local, V.cols(),
                                         {V.local().rows(), 2}) =
        (part == 0 ? halves.first : halves.second).local();
  return V;
}

Halves deinterleave(const Rows& pairs, const Tall& V) {
  const auto half = [&](int part) {
    if (V.local().size() == 0) return Tall(pairs, V.cols());
    return Tall(pairs, Small(Eigen::Map<const Small, 0, EverySecondRow>(V.local().data() + part, pairs.local,
                                                                        V.cols(), {V.local().rows(), 2})));
  };
  return {half(0), half(1)};
}

std::shared_ptr<const SecondOrder> SecondOrder::recognize(Mat A, Mat E) {
  const Event event("CARESecondOrder");
  const Index n = rows_of(A).global;
  const Index surplus = std::abs(2 * count_kinematic_rows(A, E) - n);
  std::shared_ptr<SecondOrder> whole = surplus == 0 ? without_border(A, E) : nullptr;
  // A filter of second order passes for a part of the structure, but spoils its symmetry.
  if (surplus > Border::most_states || n < 4 * Border::most_states || (whole && whole->has_energy()))
    return whole;
  std::optional<Border> border = Border::find(A, E);
  const std::shared_ptr<SecondOrder> interior =
      border ? without_border(border->interior_block(A), border->interior_block(E)) : nullptr;
  if (!interior) return whole;
  interior->border_ = std::move(border);
  return interior;
}

std::shared_ptr<SecondOrder> SecondOrder::without_border(Mat A, Mat E) {
  std::optional<Pairing> pairing = find_pairing(A, E);
  if (!pairing) return nullptr;
  std::shared_ptr<SecondOrder> structure(new SecondOrder(rows_of(A), std::move(*pairing)));
  if (!structure->take_blocks(A, E)) return nullptr;
  structure->measure();
  return structure;
}

SecondOrder::SecondOrder(const Rows& rows, Pairing pairing)
    : pairs_(pairing.pairs),
      unknowns_(rows, std::move(pairing.unknowns)),
      equations_(rows, std::move(pairing.equations)) {}

bool SecondOrder::take_blocks(Mat A, Mat E) {
  const auto [positions, velocities] = sources_of(unknowns_);
  const auto [kinematic, dynamic] = sources_of(equations_);
  const Vector ones = Vector::Ones(pairs_.local);

  const Matrix N = submatrix(E, kinematic, positions);
  const Matrix N_in_A = submatrix(A, kinematic, velocities);
  const Vector diagonal_of_N = RowSums(N).diagonal;
  velocity_scales_ = RowSums(N_in_A).diagonal.cwiseQuotient(diagonal_of_N);
  const Vector columns = velocity_scales_.cwiseInverse();
  if (any_rank(pairs_.comm, !velocity_scales_.allFinite() || !columns.allFinite())) return false;
  kinematic_signs_ = signs_of(diagonal_of_N);
  scale_rows_and_columns(N, kinematic_signs_, ones);
  scale_rows_and_columns(N_in_A, kinematic_signs_, columns);
  if (!act_alike(N, N_in_A) || !acts_symmetric(N, RowSums(N))) return false;
  N_diagonal_ = diagonal_of_N.cwiseAbs();
  if (any_rank(pairs_.comm, (RowSums(N).others.array() > 0).any()))
    if (!N_factor_.emplace(N).has_positive_pivots() ||
        !solves_exactly(N, [&](const Tall& W) { return solve_kinematic(W); }))
      return false;

  const Matrix M = submatrix(E, dynamic, velocities);
  dynamic_signs_ = signs_of(RowSums(M).diagonal.cwiseProduct(columns));
  const auto block = [&](const Matrix& part, double sign, const Vector& scales) {
    scale_rows_and_columns(part, sign * dynamic_signs_, scales);
    return coefficient_of(part);
  };
  M_ = block(M, 1, columns);
  K_ = block(submatrix(A, dynamic, positions), -1, ones);
  D_ = Dv_ = block(submatrix(A, dynamic, velocities), -1, columns);
  const Matrix sum = block(submatrix(E, dynamic, positions), 1, ones).matrix;
  if (any_rank(pairs_.comm, (RowSums(sum).total().array() > 0).any())) {
    check(MatAXPY(sum, 1, Dv_.matrix, DIFFERENT_NONZERO_PATTERN));
    D_ = coefficient_of(sum);
  }
  N_is_stiffness_ = act_alike(N, K_.matrix);
  return true;
}

void SecondOrder::measure() {
  const RowSums M(M_.matrix);
  const Vector K = RowSums(K_.matrix).diagonal;
  M_regularity_ = regularity_of(M_.matrix, M, M_.is_symmetric);
  upper_frequency_ = std::sqrt(typical_ratio(pairs_.comm, K, M.diagonal, 1));
  overdamped_frequency_ =
      typical_ratio(pairs_.comm, K, RowSums(D_.matrix).diagonal, std::numeric_limits<double>::infinity());
}

Regularity SecondOrder::regularity_of_E(bool symmetric, const RowSums& sums) const {
  if (M_regularity_ == Regularity::singular) return Regularity::singular;
  // A symmetric E without D, and with a positive diagonal, is diag(N, M) in some order.
  const bool is_plain =
      symmetric && !border_ && D_.matrix == Dv_.matrix &&
      !any_rank(pairs_.comm, (sums.diagonal.array() <= 0).any() || (velocity_scales_.array() != 1).any());
  return is_plain ? M_regularity_ : Regularity::invertible;
}

std::optional<std::pair<Vector, Vector>> SecondOrder::balancing() const {
  if (N_factor_) return std::nullopt;
  const Vector masses = RowSums(M_.matrix).diagonal.cwiseAbs();
  const double mass = power_of_two(typical_ratio(pairs_.comm, masses, Vector::Ones(pairs_.local), 1));
  // On a mesh the slowest mode lies between 1 / n and 1 / ∛n of the upper frequency.
  const double rate = power_of_two(upper_frequency_ / std::sqrt(static_cast<double>(pairs_.global)));
  const Vector sizes = (masses / mass).cwiseSqrt().unaryExpr(&power_of_two);

  const auto joined = [&](const RowMap& map, const Vector& first, const Vector& second) {
    // The states of a border come as zeros, and so keep their units.
    const Tall both = join(map, {{pairs_, Small(first)}, {pairs_, Small(second)}});
    return Vector(both.local().cwiseAbs().unaryExpr(&power_of_two));
  };
  return std::pair(
      joined(equations_, sizes.cwiseQuotient(N_diagonal_), sizes.cwiseInverse() / (rate * mass)),
      joined(unknowns_, sizes.cwiseInverse(), rate * sizes.cwiseProduct(velocity_scales_).cwiseInverse()));
}

Tall SecondOrder::solve_kinematic(const Tall& W) const {
  return N_factor_ ? N_factor_->solve(W)
                   : Tall(pairs_, Small(N_diagonal_.cwiseInverse().asDiagonal() * W.local()));
}

Tall SecondOrder::times_damping_in_E(const Tall& V, bool transposed) const {
  if (D_.matrix == Dv_.matrix) return {pairs_, V.cols()};
  return {pairs_, Small(D_.times(V, transposed).local() - Dv_.times(V, transposed).local())};
}

Halves SecondOrder::split(const RowMap& map, const Tall& V) const {
  return deinterleave(pairs_, border_ ? map.forward(border_->interior_rows(V)) : map.forward(V));
}

Tall SecondOrder::join(const RowMap& map, const Halves& halves) const {
  Tall V = map.back(interleave(halves));
  return border_ ? border_->padded(V) : std::move(V);
}

Halves SecondOrder::split_state(const Tall& x) const {
  Halves halves = split(unknowns_, x);
  halves.second.local().array().colwise() *= velocity_scales_.array();
  return halves;
}

Tall SecondOrder::join_state(Halves halves) const {
  halves.second.local().array().colwise() /= velocity_scales_.array();
  return join(unknowns_, halves);
}

Halves SecondOrder::split_output(const Tall& w) const {
  Halves halves = split(unknowns_, w);
  halves.second.local().array().colwise() /= velocity_scales_.array();
  return halves;
}

Halves SecondOrder::split_equations(const Tall& b) const {
  Halves halves = split(equations_, b);
  halves.first.local().array().colwise() *= kinematic_signs_.array();
  halves.second.local().array().colwise() *= dynamic_signs_.array();
  return halves;
}

Tall SecondOrder::join_equations(Halves halves) const {
  halves.first.local().array().colwise() *= kinematic_signs_.array();
  halves.second.local().array().colwise() *= dynamic_signs_.array();
  return join(equations_, halves);
}

MatrixPolynomial SecondOrder::polynomial(bool transposed) const {
  MatrixPolynomial polynomial{{}, {1, -1, 1}, true};
  for (const Coefficient* term : {&K_, &D_, &M_}) {
    polynomial.coefficients.push_back(transposed && !term->is_symmetric ? aij_transpose(term->matrix)
                                                                        : term->matrix);
    polynomial.is_symmetric = polynomial.is_symmetric && term->is_symmetric;
  }
  return polynomial;
}

Tall SecondOrder::momentum(Complex shift, const Tall& V, bool transposed) const {
  Tall product = times_shift(shift, M_.times(V, transposed));
  product.local() -= Dv_.times(V, transposed).local();
  return product;
}

// With P = K − σD + σ²M, for the right-hand side [f; g]:
//
//     plain         y = N⁻¹f,    P q = (σM − Dᵥ) y − g,    v = y − σq
//     transposed    Pᵀz₂ = σg − f,    N z₁ = g − (σM − Dᵥ)ᵀ z₂
Tall SecondOrder::solve_interior(const std::vector<Complex>& shifts, const std::vector<Tall>& W,
                                 bool transposed, const HalfSolve& solve_half) const {
  std::vector<Tall> rhs;
  Tall other(pairs_, 0);  // y or g, which become v or N z₁
  for (std::size_t j = 0; j < shifts.size(); ++j) {
    const Halves w = transposed ? split_output(W[j]) : split_equations(W[j]);
    const Tall kept = transposed ? w.second : solve_kinematic(w.first);
    rhs.push_back(transposed ? times_shift(shifts[j], kept) : momentum(shifts[j], kept, false));
    rhs.back().local() -= (transposed ? w.first : w.second).local();
    other.append(kept);
  }
  Tall solved = solve_half(rhs);
  Index first = 0;
  for (std::size_t j = 0; j < shifts.size(); first += rhs[j++].cols()) {
    const Tall part = solved.columns(first, rhs[j].cols());
    other.local().middleCols(first, part.cols()) -=
        (transposed ? momentum(shifts[j], part, true) : times_shift(shifts[j], part)).local();
  }
  return transposed ? join_equations({solve_kinematic(other), std::move(solved)})
                    : join_state({std::move(solved), std::move(other)});
}

Tall SecondOrder::solve(const std::vector<Complex>& shifts, const std::vector<Tall>& W, bool transposed,
                        const HalfSolve& solve_half) const {
  if (!border_) return solve_interior(shifts, W, transposed, solve_half);
  std::vector<Tall> rhs;
  for (std::size_t j = 0; j < shifts.size(); ++j)
    rhs.push_back(border_->eliminate(shifts[j], W[j], transposed));
  const Tall interior = solve_interior(shifts, rhs, transposed, solve_half);
  Tall V(interior.rows(), 0);
  for (std::size_t j = 0; j < shifts.size(); ++j)
    V.append(border_->complete(shifts[j], W[j], interior.columns(V.cols(), W[j].cols()), transposed));
  return V;
}

}  // namespace ldlcare
