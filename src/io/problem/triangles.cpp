#include "io/problem/triangles.hpp"

#include "io/problem/roles.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/triangle.hpp"
#include "petsc/check.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare::io {

void settle_triangles(Problem& problem, std::optional<bool> mirror) {
  const bool is_structure = problem.stiffness != nullptr;
  if (mirror == false || (!mirror && !is_structure && problem.E == nullptr)) return;
  std::string halves;
  int count = 0;
  for (const Role& role : roles) {
    Matrix& M = problem.*role.member;
    PetscInt rows = 0;
    PetscInt columns = -1;
    if (role.layout == Layout::square && M != nullptr) check(MatGetSize(M, &rows, &columns));
    if (rows != columns) continue;
    const Triangle triangle = triangle_of(M);
    if (triangle.below == triangle.above) continue;
    const std::string label = label_of(problem, std::string(role.name));
    halves += (count++ == 0 ? "" : " and ") + label;
    if (!mirror) continue;
    M = mirrored(M);
    problem.notes.push_back(label + " is triangular, and is mirrored as asked");
  }
  // One triangular matrix is common in a system of first order: a cascade, or a chain of integrators.
  if (!mirror && count >= (is_structure ? 1 : 2))
    throw InputError(halves +
                     ": only one triangle has entries; add -mirror if it is half of a symmetric matrix, or "
                     "-mirror false if it is whole");
}

}  // namespace ldlcare::io
