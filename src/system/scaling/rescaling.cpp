#include "system/scaling/rescaling.hpp"

#include "ldlcare/errors.hpp"
#include "linalg/scaled_copy.hpp"
#include "petsc/event.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare {

std::optional<Scales> scales_for(const Problem& problem) {
  if (problem.A == nullptr) return std::nullopt;
  const Event event("CAREBalance");
  try {
    const Rows rows = rows_of(problem.A);
    const Matrix A = Operand(problem, "A", problem.A).square(rows);
    const Operand E(problem, "E", problem.E);
    return balancing_scales(A, E.given() ? E.square(rows) : Matrix());
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Problem rescaled(const Problem& problem, const Scales& scales) {
  const Event event("CAREBalance");
  const Rows rows = rows_of(problem.A);
  Problem result = with_changed_blocks(problem, rows, [&](const char*, Tall V, BlockRows kind) {
    return scale_rows(kind == BlockRows::equations ? scales.left : scales.right, std::move(V));
  });
  result.A = scaled_copy(scales.left, Operand(problem, "A", problem.A).square(rows), scales.right);
  if (const Operand E(problem, "E", problem.E); E.given())
    result.E = scaled_copy(scales.left, E.square(rows), scales.right);
  return result;
}

Scales equation_scales(const Scales& scales, bool dual) {
  return dual ? Scales{scales.right, scales.left} : scales;
}

void rescale_states(Equation& equation, const Vector& states) {
  equation.B = scale_rows(states.cwiseInverse(), std::move(equation.B));
  equation.Ct = scale_rows(states, std::move(equation.Ct));
  equation.S = scale_rows(states, std::move(equation.S));
  if (equation.K0t) equation.K0t = scale_rows(states, std::move(*equation.K0t));
}

Tall in_users_units(const Equation& equation, Tall V) {
  return equation.user_scales ? scale_rows(*equation.user_scales, std::move(V)) : std::move(V);
}

SymmetricMap in_users_units(const Equation& equation, SymmetricMap M) {
  return [&equation, M = std::move(M)](const Tall& V) {
    return in_users_units(equation, M(in_users_units(equation, V)));
  };
}

}  // namespace ldlcare
