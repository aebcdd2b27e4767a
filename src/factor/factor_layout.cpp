#include "factor/factor_layout.hpp"

#include <algorithm>

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/node_memory.hpp"
#include "petsc/options.hpp"
#include "petsc/submatrix.hpp"

namespace ldlcare {
namespace {

constexpr PetscInt least_size_to_bundle = 200;

bool options_choose_the_ordering() {
  const auto differs = [](const std::string& name, const std::vector<std::string>& usual) {
    const std::optional<std::string> value = option_as_typed("-care_shift_" + name);
    return value && std::find(usual.begin(), usual.end(), *value) == usual.end();
  };
  return differs("pc_type", {PCLU, PCCHOLESKY}) || differs("pc_factor_mat_solver_type", {MATSOLVERMUMPS}) ||
         differs("pc_factor_mat_ordering_type", {}) || differs("mat_mumps_icntl_7", {}) ||
         differs("mat_mumps_icntl_15", {}) || differs("mat_mumps_icntl_28", {});
}

/// Like MUMPS's own analysis, this gathers the pattern on one rank.
Bundling bundle_on_first_rank(const MatrixPolynomial& polynomial) {
  const Rows all = polynomial.rows();
  const bool is_first = rank_of(all.comm) == 0;
  const std::vector<PetscInt> rows = consecutive(0, is_first ? all.global : 0);
  std::vector<Matrix> terms;
  for (const Matrix& coefficient : polynomial.coefficients) terms.push_back(fetch_rows(coefficient, rows));
  Bundling bundling;
  share_errors(all.comm, [&] {
    if (!is_first) return;
    for (; terms.size() > 1; terms.pop_back())
      check(MatAXPY(terms[0], 1, terms.back(), UNKNOWN_NONZERO_PATTERN));
    bundling = bundle_unknowns(terms[0], polynomial.is_symmetric);
  });
  broadcast(all.comm, bundling.size);
  broadcast(all.comm, bundling.members);
  broadcast(all.comm, bundling.dimensions);
  return bundling;
}

}  // namespace

FactorLayout::FactorLayout(const MatrixPolynomial& polynomial, const Rows& group_rows)
    : group_rows_(group_rows),
      rows_(group_rows),
      memory_(total_memory_bytes(polynomial.rows().comm) * size_of(group_rows.comm) /
              size_of(polynomial.rows().comm)),
      unknowns_(consecutive(rows_.first, rows_.local)) {}

FactorLayout FactorLayout::bundled(const MatrixPolynomial& polynomial, const Rows& group_rows) {
  FactorLayout layout(polynomial, group_rows);
  if (group_rows.global < least_size_to_bundle || options_choose_the_ordering()) return layout;
  const Event event("CAREAnalysis");
  const Bundling bundling = bundle_on_first_rank(polynomial);
  layout.dimensions_ = bundling.dimensions;
  if (!bundling.members.empty()) layout.arrange(bundling);
  return layout;
}

FactorLayout FactorLayout::gathered(const MatrixPolynomial& polynomial, const Rows& group_rows) {
  FactorLayout layout(polynomial, group_rows);
  if (size_of(group_rows.comm) == 1) return layout;
  const PetscInt n = group_rows.global;
  const PetscInt local = rank_of(group_rows.comm) == 0 ? n : 0;
  layout.rows_ = {group_rows.comm, n, local, n - local};
  layout.unknowns_ = consecutive(0, local);
  layout.connect();
  return layout;
}

void FactorLayout::arrange(const Bundling& bundling) {
  const PetscInt size = bundle_size_ = bundling.size;
  const Rows bundles = even_rows(rows_.comm, static_cast<PetscInt>(bundling.members.size()) / size);
  rows_ = {rows_.comm, size * bundles.global, size * bundles.local, size * bundles.first};
  const auto own = bundling.members.begin() + rows_.first;
  unknowns_.assign(own, own + rows_.local);
  positions_.resize(group_rows_.global);
  for (PetscInt row = 0; row < rows_.global; ++row)
    if (bundling.members[row] != Bundling::padding) positions_[bundling.members[row]] = row;
  connect();
}

void FactorLayout::connect() {
  std::vector<PetscInt> leaves;
  std::vector<PetscInt> roots;
  for (PetscInt row = 0; row < rows_.local; ++row) {
    if (unknowns_[row] == Bundling::padding) continue;
    leaves.push_back(row);
    roots.push_back(unknowns_[row]);
  }
  Owned<PetscLayout, PetscLayoutDestroy> owners;
  check(PetscLayoutCreateFromSizes(rows_.comm, group_rows_.local, group_rows_.global, 1, owners.put()));
  check(PetscSFCreate(rows_.comm, forest_.put()));
  check(PetscSFSetGraphLayout(forest_, owners, static_cast<PetscInt>(leaves.size()), leaves.data(),
                              PETSC_COPY_VALUES, roots.data()));
}

Tall FactorLayout::from_group_rows(Tall W) const {
  if (forest_ == nullptr) return W;
  Tall arranged(rows_, W.cols());
  for (Index j = 0; j < W.cols(); ++j) {
    check(PetscSFBcastBegin(forest_, MPI_DOUBLE, W.local().col(j).data(), arranged.local().col(j).data(),
                            MPI_REPLACE));
    check(PetscSFBcastEnd(forest_, MPI_DOUBLE, W.local().col(j).data(), arranged.local().col(j).data(),
                          MPI_REPLACE));
  }
  return arranged;
}

Tall FactorLayout::to_group_rows(Tall X) const {
  if (forest_ == nullptr) return X;
  Tall V = Tall::uninitialized(group_rows_, X.cols());
  for (Index j = 0; j < X.cols(); ++j) {
    check(PetscSFReduceBegin(forest_, MPI_DOUBLE, X.local().col(j).data(), V.local().col(j).data(),
                             MPI_REPLACE));
    check(
        PetscSFReduceEnd(forest_, MPI_DOUBLE, X.local().col(j).data(), V.local().col(j).data(), MPI_REPLACE));
  }
  return V;
}

}  // namespace ldlcare
