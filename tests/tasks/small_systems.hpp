#pragma once

#include "ldlcare/errors.hpp"
#include "petsc/text.hpp"
#include "solvers/truth.hpp"

namespace ldlcare::testing {

/// A built-in model of first order as dense matrices, with Q = I, R = I and S = 0.
inline RandomEquation dense_model(const std::string& name, int size) {
  const Problem model = make_model(PETSC_COMM_WORLD, name, size, Form::lqr);
  const Small B = to_small(model.B);
  const Small C = to_small(model.C);
  return {to_small(model.A),
          model.E != nullptr ? to_small(model.E) : identity(B.rows()),
          B,
          C,
          identity(C.rows()),
          identity(B.cols()),
          Small::Zero(B.rows(), B.cols())};
}

inline auto mentions(const std::string& words) {
  return Catch::Matchers::Predicate<std::string>(
      [=](const std::string& text) { return text.find(words) != std::string::npos; }, "mentions " + words);
}

}  // namespace ldlcare::testing
