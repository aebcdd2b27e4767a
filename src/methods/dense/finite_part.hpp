#pragma once

#include "methods/dense/equation.hpp"
#include "system/equation/equation.hpp"

namespace ldlcare {

/// A small equation, replicated and restricted to its finite eigenvalues. With f of them, the n × f bases
/// satisfy Aᵀ left = right Âᵀ and Eᵀ left = right Êᵀ, and right_inverse · right = I. So X = left X̂ leftᵀ,
/// B̂ = leftᵀ B, and a projected block W becomes Ŵ = right_inverse W. For an invertible E they are identities.
struct FinitePart {
  DenseEquation equation;
  Small left;
  Small right;
  Small right_inverse;
};

/// Collective.
FinitePart finite_part(const Equation& equation);

}  // namespace ldlcare
