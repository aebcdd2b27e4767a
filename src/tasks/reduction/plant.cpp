#include "tasks/reduction/plant.hpp"

#include "driver/journal.hpp"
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

std::vector<std::optional<FullPlant::Response>> FullPlant::responses(const std::vector<Complex>& points,
                                                                     Workspace& workspace,
                                                                     const Settings& settings) const {
  const Equation equation = plain_equation(problem, workspace, settings).equation;
  ShiftedSolver& shifted = workspace.open_loop().shifted();
  shifted.clear();
  const Tall no_feedback(equation.rows(), B.cols());
  const ClosedLoop loop(workspace.open_loop(), equation.B, no_feedback);
  const Index p = Ct.cols();
  const Journal journal(B.comm(), settings);

  // (Aᵀ − s̄Eᵀ) V = Cᵀ gives BᵀV = −Gᴴ.
  std::vector<std::optional<Response>> found(points.size());
  for (std::size_t first = 0; first < points.size(); first += shifted.groups()) {
    journal.poll();
    Batch batch;
    for (int group = 0; group < shifted.groups() && first + group < points.size(); ++group)
      batch.push_back({-std::conj(points[first + group]), group});
    std::optional<ShiftedSolutions> solutions = loop.solve(batch, equation.Ct, 0);
    // Without this, the comparison could not tell the error of a good model from its own.
    const auto errors = solutions ? loop.errors_of(*solutions, equation.Ct) : std::nullopt;
    Index column = 0;
    for (const AssignedShift& assigned : solutions ? solutions->batch : Batch{}) {
      const Index parts = parts_of(assigned.shift);
      const auto response_of = [&](const ShiftedSolutions& solved) {
        const Small Gt = solved.BtV.middleCols(column, parts * p);
        return real_form(-Gt.leftCols(p).transpose(),
                         parts == 2 ? Small(Gt.rightCols(p).transpose()) : Small::Zero(p, B.cols()));
      };
      const Small rounding = errors ? response_of(*errors) : Small::Zero(2 * p, 2 * B.cols());
      found[first + assigned.group] = {real_form(D) + response_of(*solutions) - rounding, rounding};
      column += parts * p;
    }
    shifted.clear();
  }
  return found;
}

}  // namespace ldlcare
