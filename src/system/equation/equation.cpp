#include "system/equation/equation.hpp"

#include "petsc/collective.hpp"
#include "system/equation/forms.hpp"
#include "system/equation/operand.hpp"

namespace ldlcare {
namespace {

/// W ← P_rᵀ W, with zeros where the terms cancel to rounding. That noise would pass for a faint view of a
/// mode that W does not see.
void project_without_noise(const Pencil& pencil, Tall& W) {
  if (!pencil.is_descriptor()) return;
  // Random factors on the entries undo the cancellation, and so show the size of the terms.
  Small terms = W.local().cwiseAbs();
  for (const std::uint64_t seed : {19, 23, 29}) {
    Tall scrambled = random_tall(W.rows(), W.cols(), seed);
    scrambled.local().array() *= W.local().array();
    pencil.project(scrambled);
    terms += scrambled.local().cwiseAbs();
  }
  pencil.project(W);
  W.local() = (W.local().array().abs() <= 32 * epsilon * terms.array()).select(0, W.local());
}

}  // namespace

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

  project_without_noise(*equation.pencil, equation.Ct);
  project_without_noise(*equation.pencil, equation.S);
  if (equation.K0t) equation.pencil->project(*equation.K0t);
  return equation;
}

}  // namespace ldlcare
