#include "shifted/energy/loop_on_span.hpp"

#include "linalg/accurate_product.hpp"
#include "petsc/collective.hpp"
#include "shifted/energy/test_space.hpp"

namespace ldlcare {

std::optional<LoopOnSpan> loop_on_span(OpenLoop& open_loop, const Tall& B, const Tall& Kt,
                                       const Tall& columns) {
  constexpr double resolved_share = 1e-10;
  const Pencil& pencil = *open_loop.pencil();
  if (!has_energy(pencil) || columns.cols() == 0) return std::nullopt;
  const Tall images = pencil.Et_times(columns);
  std::optional<Tall> Z = TestSpace(open_loop).of(columns, images);
  if (!Z) return std::nullopt;

  const Small G = inner(*Z, images);
  const Small scaling = diagonal(
      G.diagonal().cwiseAbs().cwiseMax(std::numeric_limits<double>::min()).cwiseSqrt().cwiseInverse());
  Small map =
      scaling * leading_vectors(symmetric_eigen(scaling * symmetric_part(G) * scaling), resolved_share, -0.5);
  broadcast(B.comm(), map);
  Tall U = columns * map;
  Small to_tests = map * inverse(map.transpose() * inner(*Z, pencil.Et_times(U))).transpose();
  broadcast(B.comm(), to_tests);
  Z->combine(to_tests);
  Small H = inner(*Z, multiply_accurately(pencil.At(), U)) - inner(*Z, Kt) * inner(B, U);
  broadcast(B.comm(), H);
  return LoopOnSpan{std::move(U), std::move(*Z), std::move(H)};
}

}  // namespace ldlcare
