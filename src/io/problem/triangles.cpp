#include "io/problem/triangles.hpp"

#include "io/problem/roles.hpp"
#include "ldlcare/errors.hpp"
#include "linalg/triangle.hpp"
#include "petsc/check.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare::io {

void settle_triangles(Problem& problem, std::optional<bool> mirror) {
  if (mirror == false || (!mirror && problem.stiffness == nullptr)) return;
  std::string halves;
  bool has_whole = false;
  for (const Role& role : roles) {
    Matrix& M = problem.*role.member;
    PetscInt rows = 0;
    PetscInt columns = -1;
    if (role.layout == Layout::square && M != nullptr) check(MatGetSize(M, &rows, &columns));
    if (rows != columns) continue;
    const Triangle triangle = triangle_of(M);
    has_whole = has_whole || (triangle.below && triangle.above);
    if (triangle.below == triangle.above) continue;
    const std::string label = label_of(problem, std::string(role.name));
    if (triangle.looks_halved) halves += (halves.empty() ? "" : " and ") + label;
    if (!mirror) continue;
    M = mirrored(M);
    problem.notes.push_back(label + " is triangular, and is mirrored as asked");
  }
  if (!mirror && !has_whole && !halves.empty())
    throw InputError(halves +
                     ": only one triangle has entries; add -mirror if it is half of a symmetric matrix, or "
                     "-mirror false if it is whole");
}

}  // namespace ldlcare::io
