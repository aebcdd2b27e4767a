#pragma once

#include <deque>

#include "shifted/closed_loop.hpp"

namespace ldlcare {

/// A stable eigenvalue, with Im ≥ 0, and the size of the residual in its mode.
struct ShiftCandidate {
  Complex value;
  double weight = 0;
};

/// The pencil projected onto the latest solutions V. The test space is V for a definite E, and else EᵀV,
/// so that the projected E is always definite. The small matrices are updated block by block.
class ShiftProjection {
 public:
  explicit ShiftProjection(const Pencil& pencil) : pencil_(pencil) {}

  [[nodiscard]] Index columns() const { return At_.cols(); }
  /// Takes in the leading columns of each shift's solution. Collective.
  void add(const ShiftedSolutions& solutions);
  /// Forgets all but that many solutions and columns.
  void keep(std::size_t solutions, Index most_columns);

  struct Spectrum {
    std::vector<ShiftCandidate> candidates;
    /// Frequencies between the eigenvalues that lie on the imaginary axis.
    std::vector<double> gaps;
  };
  /// The stable eigenvalues of the projected Hamiltonian of the residual W T Wᵀ and the quadratic term
  /// B G Bᵀ. For G = 0 those are the closed loop's, with unstable ones mirrored. Collective.
  [[nodiscard]] Spectrum spectrum(const Tall& W, const Vector& T, const Tall& Kt, const Small& G) const;

 private:
  struct Block {
    Tall V;
    std::optional<Tall> EtV;

    [[nodiscard]] const Tall& test() const { return EtV ? *EtV : V; }
  };
  /// The inner products of the test space, or of V, with a tall block. Collective.
  [[nodiscard]] Small tested(const Tall& other, bool by_V = false) const;
  [[nodiscard]] bool has_energy_norm() const { return pencil_.E_is_definite() && !pencil_.E_is_identity(); }
  void add_block(Tall V, const Tall& AtV, const Tall& EtV, const Small& BtV);

  const Pencil& pencil_;
  std::deque<Block> blocks_;
  Small At_;
  Small Et_;
  Small VtV_;  ///< kept only for a definite E other than the identity
  Small VtB_;
};

}  // namespace ldlcare
