#include "tasks/reduction/plant.hpp"

#include "linalg/accurate_product.hpp"
#include "linalg/dense/state_space.hpp"
#include "shifted/closed_loop.hpp"
#include "tasks/general_form/checked_pencil.hpp"

namespace ldlcare {
namespace {

Tall all_inputs(const Problem& problem, const Rows& rows) {
  const Operand B(problem, "B", problem.B);
  const Operand B1(problem, "B1", problem.B1);
  const Operand B2(problem, "B2", problem.B2);
  if (B.given() || (!B1.given() && !B2.given())) return B.tall(rows);
  Tall inputs(rows, 0);
  for (const Operand* part : {&B1, &B2})
    if (part->given()) inputs.append(part->tall(rows));
  return inputs;
}

/// An equation that holds B and C as they are, on the pencil (A, E).
InternalForm plain_equation(Problem problem, Workspace& workspace, Settings settings) {
  problem.D = Matrix();
  problem.discrete = false;
  settings.on_start = nullptr;
  return workspace.internal_form(problem, settings);
}

/// What a step of refinement, with a residual in extra precision, takes from BᵀV. Without it the comparison
/// could not tell the error of a good model from its own.
Small error_of(const ShiftedSolutions& solutions, const ClosedLoop& loop, const Equation& equation) {
  const Tall AtV = multiply_accurately(equation.pencil->At(), solutions.V);
  const Tall EtV = multiply_accurately(equation.pencil->Et(), solutions.V);
  const Index p = equation.Ct.cols();
  std::vector<Tall> residuals;
  Index first = 0;
  for (const AssignedShift& assigned : solutions.batch) {
    const Index width = parts_of(assigned.shift) * p;
    Tall& residual = residuals.emplace_back(times_shift(assigned.shift, EtV.columns(first, width)));
    residual.local() += AtV.local().middleCols(std::exchange(first, first + width), width);
    residual.local().leftCols(p) -= equation.Ct.local();
  }
  const auto errors = loop.solve(solutions.batch, residuals, std::numeric_limits<double>::infinity());
  return errors ? errors->BtV : Small::Zero(solutions.BtV.rows(), solutions.BtV.cols());
}

}  // namespace

FullPlant::FullPlant(const Problem& given)
    : problem{.A = given.A,
              .E = given.E,
              .C = given.C,
              .D = given.D,
              .origins = given.origins,
              .discrete = given.discrete,
              .notes = given.notes} {
  std::tie(A, E) = checked_pencil(given);
  const Rows rows = rows_of(given.A);
  B = all_inputs(given, rows);
  Ct = Operand(given, "C", given.C).wide(rows);
  if (B.cols() == 0 || Ct.cols() == 0)
    throw InputError(label_of(given, B.cols() == 0 ? "B" : "C") + " is empty: there is no model to reduce");
  D = Operand(given, "D", given.D).small(Ct.cols(), B.cols(), "the rows of C by the columns of B");
  problem.B = Tall(B).release();
}

void FullPlant::add_algebraic_feedthrough(Workspace& workspace, const Settings& settings) {
  if (E == nullptr || problem.discrete) return;
  const auto [equation, frame] = plain_equation(problem, workspace, settings);
  D += equation.pencil->feedthrough(equation.B, frame.to_internal(BlockKind::covector, Ct));
}

std::vector<std::optional<Small>> FullPlant::responses(const std::vector<Complex>& points,
                                                       Workspace& workspace, const Settings& settings) const {
  const Equation equation = plain_equation(problem, workspace, settings).equation;
  ShiftedSolver& shifted = workspace.open_loop().shifted();
  shifted.clear();
  const Tall no_feedback(equation.rows(), B.cols());
  const ClosedLoop loop(workspace.open_loop(), equation.B, no_feedback);
  const Index p = Ct.cols();

  // (Aᵀ − s̄Eᵀ) V = Cᵀ gives BᵀV = −Gᴴ.
  std::vector<std::optional<Small>> found(points.size());
  for (std::size_t first = 0; first < points.size(); first += shifted.groups()) {
    Batch batch;
    for (int group = 0; group < shifted.groups() && first + group < points.size(); ++group)
      batch.push_back({-std::conj(points[first + group]), group});
    std::optional<ShiftedSolutions> solutions = loop.solve(batch, equation.Ct, 0);
    if (solutions) solutions->BtV -= error_of(*solutions, loop, equation);
    Index column = 0;
    for (const AssignedShift& assigned : solutions ? solutions->batch : Batch{}) {
      const Index parts = parts_of(assigned.shift);
      const Small Gt = solutions->BtV.middleCols(std::exchange(column, column + parts * p), parts * p);
      const Small imaginary = parts == 2 ? Small(Gt.rightCols(p).transpose()) : Small::Zero(p, B.cols());
      found[first + assigned.group] = real_form(D - Gt.leftCols(p).transpose(), imaginary);
    }
    shifted.clear();
  }
  return found;
}

}  // namespace ldlcare
