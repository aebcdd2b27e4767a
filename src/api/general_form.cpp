#include "ldlcare/solver.hpp"
#include "linalg/convert.hpp"
#include "system/equation/equation.hpp"
#include "system/pencil/aij.hpp"

namespace ldlcare {

Problem general_form(const Problem& problem) {
  Equation equation = make_equation(problem, make_pencil(problem));
  const Pencil& pencil = *equation.pencil;
  const auto untransposed = [&](Mat M) { return pencil.is_symmetric() ? Matrix(M) : aij_transpose(M); };
  Problem general;
  general.A = untransposed(pencil.At());
  general.E = untransposed(pencil.Et());
  general.B = std::move(equation.B).release();
  general.C = transposed_mat(std::move(equation.Ct));
  general.Q = to_mat(equation.Q);
  general.R = to_mat(equation.R);
  general.S = std::move(equation.S).release();
  if (equation.K0t) general.K0 = transposed_mat(std::move(*equation.K0t));
  return general;
}

}  // namespace ldlcare
