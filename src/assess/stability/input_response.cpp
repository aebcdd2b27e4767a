#include "assess/stability/input_response.hpp"

#include "linalg/complex_block.hpp"
#include "petsc/collective.hpp"
#include "shifted/closed_loop.hpp"

namespace ldlcare {
namespace {

std::optional<InputResponse> refined_response(const Context& context, const ClosedLoop& loop,
                                              const AssignedShift& assigned, const Tall& W) {
  const auto solve_to = [&](const Tall& block, double accuracy) {
    return loop.solve({assigned}, block, accuracy * agreed(context.comm(), column_norms(block).maxCoeff()));
  };
  const std::optional<ShiftedSolutions> first = solve_to(W, 1e-12);
  if (!first) return std::nullopt;
  const Index k = W.cols();
  Tall defect = loop.transposed_times(first->V);
  defect.local() += times_shift(assigned.shift, first->EtV).local();
  defect.local().leftCols(k) -= W.local();
  const std::optional<ShiftedSolutions> second = solve_to(defect, 1e-3);
  if (!second) return std::nullopt;
  const Small& G = second->BtV;
  if (parts_of(assigned.shift) == 1) return InputResponse{first->BtV, G};
  // The real and the imaginary part of the defect were solved for apart.
  Small error(G.rows(), 2 * k);
  error << G.leftCols(k) - G.rightCols(k), G.middleCols(k, k) + G.middleCols(2 * k, k);
  return InputResponse{first->BtV, error};
}

}  // namespace

std::optional<InputResponse> input_response(Context& context, const Tall& Kt, Complex shift, const Tall& W) {
  const AssignedShift assigned{shift};
  std::optional<InputResponse> response =
      refined_response(context, ClosedLoop(context.open_loop, context.equation.B, Kt), assigned, W);
  context.open_loop.shifted().evict(assigned);
  return response;
}

}  // namespace ldlcare
