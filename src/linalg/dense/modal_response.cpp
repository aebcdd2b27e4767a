#include "linalg/dense/modal_response.hpp"

namespace ldlcare {

ModalResponse::ModalResponse(const StateSpace& system) : D_(system.D) {
  const auto [values, vectors] = eigenpairs(system.A);
  const Index n = values.size();
  const Small B =
      solve(real_form(vectors.real(), vectors.imag()), real_form(system.B).leftCols(system.B.cols()));
  poles_ = values;
  B_ = B.topRows(n) + Complex(0, 1) * B.bottomRows(n);
  C_ = system.C * vectors;
}

Small ModalResponse::operator()(Complex s) const {
  const ComplexSmall G = C_ * (s - poles_.array()).inverse().matrix().asDiagonal() * B_;
  return real_form(G.real() + D_, G.imag());
}

}  // namespace ldlcare
