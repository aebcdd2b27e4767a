#include "api/small_problem.hpp"

#include "linalg/convert.hpp"

namespace ldlcare {

Problem small_problem(MPI_Comm comm, Mat A, Mat B, Mat C, Mat D, bool discrete) {
  const auto spread = [&](const Small& M) {
    return distribute(even_rows(comm, static_cast<PetscInt>(M.rows())), M).release();
  };
  return {.A = spread(to_small(A)),
          .E = spread(identity(rows_of(A).global)),
          .B = spread(to_small(B)),
          .C = spread(to_small(C)),
          .D = D,
          .discrete = discrete};
}

}  // namespace ldlcare
