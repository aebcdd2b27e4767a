#include "system/shifted/factor_layout.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/options.hpp"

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

std::vector<PetscInt> consecutive(PetscInt first, PetscInt count) {
  std::vector<PetscInt> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

/// Like MUMPS's own analysis, this gathers the pattern on one rank.
Clustering cluster_on_first_rank(const Pencil& pencil) {
  const bool is_first = rank_of(pencil.comm()) == 0;
  const std::vector<PetscInt> rows = consecutive(0, is_first ? pencil.rows().global : 0);
  const Matrix pattern = fetch_rows(pencil.At(), rows);
  const Matrix Et = fetch_rows(pencil.Et(), rows);
  Clustering clustering;
  share_errors(pencil.comm(), [&] {
    if (!is_first) return;
    check(MatAXPY(pattern, 1, Et, UNKNOWN_NONZERO_PATTERN));
    clustering = cluster_unknowns(pattern, pencil.is_symmetric());
  });
  broadcast(pencil.comm(), clustering.size);
  broadcast(pencil.comm(), clustering.members);
  broadcast(pencil.comm(), clustering.fills_heavily);
  return clustering;
}

}  // namespace

Matrix fetch_rows(Mat matrix, const std::vector<PetscInt>& rows) {
  Owned<IS, ISDestroy> wanted;
  Owned<IS, ISDestroy> all_columns;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(rows.size()), rows.data(), PETSC_USE_POINTER,
                        wanted.put()));
  check(ISCreateStride(PETSC_COMM_SELF, rows_of(matrix).global, 0, 1, all_columns.put()));
  check(ISSetIdentity(all_columns));
  IS row_set = wanted;
  IS column_set = all_columns;
  Mat* parts = nullptr;
  check(MatCreateSubMatrices(matrix, 1, &row_set, &column_set, MAT_INITIAL_MATRIX, &parts));
  Matrix part;
  check(MatDuplicate(parts[0], MAT_COPY_VALUES, part.put()));
  check(MatDestroySubMatrices(1, &parts));
  return part;
}

FactorLayout::FactorLayout(const Pencil& pencil, const Rows& group_rows)
    : group_rows_(group_rows), rows_(group_rows) {
  if (rows_.global >= least_size_to_cluster && !options_choose_the_ordering()) {
    const Event event("CARECluster");
    const Clustering clustering = cluster_on_first_rank(pencil);
    // Several ranks need the balanced tree of a dissection; MUMPS overflows its stack on mapping a long
    // chain.
    if (clustering.fills_heavily || size_of(rows_.comm) > 1) ordering_ = LinearSolver::Ordering::dissection;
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
