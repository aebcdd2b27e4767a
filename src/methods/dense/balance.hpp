#pragma once

#include "linalg/twofold.hpp"
#include "methods/dense/equation.hpp"

namespace ldlcare::dense {

/// An equation after exact diagonal scalings: Â = diag(left) A diag(right), Ê alike, and R̂ = diag(input) R
/// diag(input). So X = diag(left) X̂ diag(left), and K̂ᵀ = diag(right) Kᵀ diag(input)⁻¹.
struct Balanced : DenseEquation {
  Vector left{};
  Vector right{};
  Vector input{};
  Small R_inverse{};
  Twofold CQC{};
};

/// The matrix [Â, −G; −F, −Âᵀ] with Â = A − BR⁻¹Sᵀ, G = BR⁻¹Bᵀ and F = CᵀQC − SR⁻¹Sᵀ. With diag(E, Eᵀ) it
/// forms the pencil whose stable deflating subspace is the range of [I; XE].
Small hamiltonian(const Balanced& equation);

/// The scaling that evens out the rows and columns of the Hamiltonian.
Balanced balance(const DenseEquation& equation);
/// The same equation in the states x̂ of x = diag(states) x̂, given as powers of two.
Balanced rescale(const Balanced& equation, const Vector& states);

/// The state scales in which the inputs act on every state that they reach as strongly as the entries of A
/// allow. There a weak actuator differs from none.
Vector reach_scales(const Balanced& equation);

}  // namespace ldlcare::dense
