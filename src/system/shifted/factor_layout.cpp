#include "system/shifted/factor_layout.hpp"

#include <algorithm>

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/options.hpp"
#include "petsc/submatrix.hpp"

namespace ldlcare {
namespace {

constexpr PetscInt least_size_to_cluster = 200;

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
Clustering cluster_on_first_rank(const MatrixPolynomial& polynomial) {
  const Rows all = polynomial.rows();
  const bool is_first = rank_of(all.comm) == 0;
  const std::vector<PetscInt> rows = consecutive(0, is_first ? all.global : 0);
  std::vector<Matrix> terms;
  for (const Matrix& coefficient : polynomial.coefficients) terms.push_back(fetch_rows(coefficient, rows));
  Clustering clustering;
  share_errors(all.comm, [&] {
    if (!is_first) return;
    for (; terms.size() > 1; terms.pop_back())
      check(MatAXPY(terms[0], 1, terms.back(), UNKNOWN_NONZERO_PATTERN));
    clustering = cluster_unknowns(terms[0], polynomial.is_symmetric);
  });
  broadcast(all.comm, clustering.size);
  broadcast(all.comm, clustering.members);
  broadcast(all.comm, clustering.dimensions);
  return clustering;
}

}  // namespace

FactorLayout::FactorLayout(const MatrixPolynomial& polynomial, const Rows& group_rows)
    : group_rows_(group_rows), rows_(group_rows) {
  if (rows_.global >= least_size_to_cluster && !options_choose_the_ordering()) {
    const Event event("CARECluster");
    const Clustering clustering = cluster_on_first_rank(polynomial);
    dimensions_ = clustering.dimensions;
    if (!clustering.members.empty()) arrange(clustering);
  }
  if (forest_ == nullptr) unknowns_ = consecutive(rows_.first, rows_.local);
}

void FactorLayout::arrange(const Clustering& clustering) {
  const PetscInt size = cluster_size_ = clustering.size;
  const Rows clusters = even_rows(rows_.comm, static_cast<PetscInt>(clustering.members.size()) / size);
  rows_ = {rows_.comm, size * clusters.global, size * clusters.local, size * clusters.first};
  const auto own = clustering.members.begin() + rows_.first;
  unknowns_.assign(own, own + rows_.local);
  positions_.resize(group_rows_.global);
  for (PetscInt row = 0; row < rows_.global; ++row)
    if (clustering.members[row] != Clustering::padding) positions_[clustering.members[row]] = row;

  std::vector<PetscInt> leaves;
  std::vector<PetscInt> roots;
  for (PetscInt row = 0; row < rows_.local; ++row) {
    if (unknowns_[row] == Clustering::padding) continue;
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
