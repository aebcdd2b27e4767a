#pragma once

#include <utility>

#include "ldlcare/errors.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare {

/// A and E as finite AIJ matrices of one size; E is null if absent. Throws InputError. Collective.
inline std::pair<Matrix, Matrix> checked_pencil(const Problem& problem) {
  if (problem.A == nullptr) throw InputError("A is missing");
  const Operand A(problem, "A", problem.A);
  const Operand E(problem, "E", problem.E);
  if (!A.given()) A.refuse("is empty");
  const Rows rows = rows_of(problem.A);
  return {A.square(rows), E.given() ? E.square(rows) : Matrix()};
}

}  // namespace ldlcare
