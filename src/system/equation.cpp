#include "system/equation.hpp"

#include "petsc/collective.hpp"
#include "system/forms.hpp"
#include "system/operand.hpp"

namespace ldlcare {

std::shared_ptr<const Pencil> make_pencil(const Problem& problem) {
  if (problem.A == nullptr) throw InputError("A is missing");
  const Operand given_A(problem, "A", problem.A);
  const Operand given_E(problem, "E", problem.E);
  if (!given_A.given()) given_A.refuse("is empty");
  const Rows rows = rows_of(problem.A);
  const Matrix A = given_A.square(rows);
  const Matrix E = given_E.given() ? given_E.square(rows) : Matrix();
  try {
    return std::make_shared<Pencil>(A, E, problem.dual ? Pencil::Given::transposed : Pencil::Given::plain);
  } catch (const InputError& error) {
    if (!problem.origins.contains("E")) throw;
    throw InputError(given_A.label() + ", " + given_E.label() + ": " + error.what());
  }
}

Equation make_equation(const Problem& problem, std::shared_ptr<const Pencil> pencil) {
  Equation equation = apply_form(problem, std::move(pencil));
  equation.R_inverse = symmetric_part(inverse(equation.R));
  for (Small* weight : {&equation.Q, &equation.R, &equation.R_inverse}) broadcast(equation.comm(), *weight);
  if (!equation.R_inverse.allFinite())
    throw InputError(label_of(problem, "R") + " is too small or too large: its inverse overflows");

  const Operand K0(problem, "K0", problem.K0);
  if (K0.given() && problem.form != Form::lyapunov)
    equation.K0t = K0.wide(equation.rows(), equation.B.cols());

  equation.pencil->project(equation.Ct);
  equation.pencil->project(equation.S);
  if (equation.K0t) equation.pencil->project(*equation.K0t);
  return equation;
}

}  // namespace ldlcare
