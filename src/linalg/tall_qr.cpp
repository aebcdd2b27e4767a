#include "linalg/tall_qr.hpp"

#include "linalg/lapack.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare {
namespace {

/// R ← the triangular factor of [R; block].
void absorb(Small& R, Small block) {
  if (block.size() == 0) return;
  const lapack_int k = lapack_size(R.cols());
  const lapack_int panel = std::min(k, 32);
  Small reflectors(panel, k);
  Small work(panel, k);
  LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, lapack_size(block.rows()), k, 0, panel, R.data(), k, block.data(),
                      leading(block), reflectors.data(), panel, work.data());
}

Vector inverse_roots(const Vector& squares) {
  return squares.unaryExpr([](double square) { return square > 0 ? 1 / std::sqrt(square) : 0.0; });
}

}  // namespace

Small triangular_factor(const Rows& rows, Index columns, const RowSource& source) {
  const Event event("CARETallQR");
  constexpr Index block_rows = 1024;
  Small R = Small::Zero(columns, columns);
  for (Index first = 0; first < rows.local; first += block_rows)
    absorb(R, source(first, std::min(block_rows, rows.local - first)));

  const int rank = rank_of(rows.comm);
  const int count = static_cast<int>(R.size());
  MPI_Comm comm = MPI_COMM_NULL;  // PETSc's copy of the communicator, where our tag meets no user's
  int tag = 0;
  check(PetscCommDuplicate(rows.comm, &comm, &tag));
  for (int distance = 1; distance < size_of(rows.comm) && rank % distance == 0; distance *= 2) {
    if (rank % (2 * distance) != 0) {
      check_mpi(MPI_Send(R.data(), count, MPI_DOUBLE, rank - distance, tag, comm));
    } else if (rank + distance < size_of(rows.comm)) {
      Small other(columns, columns);
      check_mpi(MPI_Recv(other.data(), count, MPI_DOUBLE, rank + distance, tag, comm, MPI_STATUS_IGNORE));
      absorb(R, std::move(other));
    }
  }
  check(PetscCommDestroy(&comm));
  broadcast(rows.comm, R);
  return R;
}

Small triangular_factor(const Tall& V) {
  return triangular_factor(V.rows(), V.cols(), [&](Index first, Index count) -> Small {
    return V.local().middleRows(first, count);
  });
}

Tall orthonormal_basis(Tall V) {
  // The SVQB method of Stathopoulos and Wu; the second pass repairs the rounding of the first.
  for (int pass = 0; pass < 2 && V.cols() > 0; ++pass) {
    const Small G = gram(V);
    const Small scaling = diagonal(inverse_roots(G.diagonal()));
    const SymmetricEigen eigen = symmetric_eigen(scaling * G * scaling);
    const Index kept = (eigen.values.array() > 1e-14 * eigen.values.maxCoeff()).count();
    Small map = scaling * eigen.vectors.rightCols(kept) * diagonal(inverse_roots(eigen.values.tail(kept)));
    broadcast(V.comm(), map);
    V.combine(map);
  }
  return V;
}

Small gram_root(const Small& G) {
  const Small scaling = diagonal(inverse_roots(G.diagonal()));
  const SymmetricEigen eigen = symmetric_eigen(scaling * G * scaling);
  const Small root = eigen.vectors * diagonal(eigen.values.cwiseAbs().cwiseSqrt());
  return root.transpose() * diagonal(G.diagonal().cwiseAbs().cwiseSqrt());
}

}  // namespace ldlcare
