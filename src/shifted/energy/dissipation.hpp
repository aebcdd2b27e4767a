#pragma once

#include <functional>

#include "shifted/energy/border_basis.hpp"
#include "shifted/open_loop.hpp"

namespace ldlcare {

/// An energy ξᵀHξ of E x′ = A x + B u in coordinates with x = Φξ, whose rate of change is at most
///
///     −ξᵀNξ + 2 ξᵀb u.
///
/// Neither N nor H need be definite. The states of a border hold no energy, and count as further inputs. All
/// maps are collective.
struct Dissipation {
  SymmetricMap N;
  SymmetricMap precondition;  ///< P⁻¹, for a positive definite P that resembles N
  Tall scales;                ///< the size of N's diagonal
  Tall b;
  std::function<Tall(const Tall&)> to_state;     ///< Φ
  std::function<Tall(const Tall&)> from_output;  ///< Φᵀ
  /// Whether H + Δ is shown positive definite, for a Δ in these coordinates that may be known to be
  /// semidefinite.
  std::function<bool(const SymmetricMap& Delta, bool is_semidefinite)> is_positive_with;
  /// Whether N is a crude bound or a cautious choice, so that a failure with it says nothing about the next.
  bool is_crude = false;
  /// Whether it leaves so little room that a proof with it may rest on rounding.
  bool is_narrow = false;
  /// The further inputs, for the last columns of b, are border_outputsᵀ x. It has no rows without a border.
  Tall border_outputs{};
  Tall weakest{};  ///< for a crude bound: Definiteness::weakest of the N that it stands for
};

/// Where the energy leaves a choice: a large N, beside which the residual of X is small, or a b that is small
/// beside N.
enum class Aim { large_dissipation, small_inputs };

/// Offers the dissipations of the pencil, the cheapest first, until `settles` returns true. Collective.
void offer_dissipations(OpenLoop& open_loop, const Tall& B, Aim aim,
                        const std::function<bool(const Dissipation&)>& settles);

/// That of a second-order pencil with an energy; none if its stiffness is not semidefinite. Its ε is
/// `coupling` times the damping of the slowest mode.
std::optional<Dissipation> structure_dissipation(OpenLoop& open_loop, const Tall& B, Aim aim,
                                                 double coupling);

/// Adds the coordinates of a border to the dissipation of the interior, whose last inputs are the border's.
/// They get twice the coupling rate ε in N, which their part of b takes back.
Dissipation with_border(const Dissipation& interior, const Pencil& pencil, const BorderBasis& border,
                        double coupling_rate);

}  // namespace ldlcare
