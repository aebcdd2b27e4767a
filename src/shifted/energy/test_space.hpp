#pragma once

#include "shifted/open_loop.hpp"

namespace ldlcare {

/// The Z = H⁻¹EᵀV of an energy xᵀHx, so that ZᵀEᵀV is an inner product in which a dissipative system stays
/// stable under projection. H is diag(K, M) for a structure, else E if that is definite, else I.
/// It leaves out a border, which a basis holds whole from the start. All calls are collective.
class TestSpace {
 public:
  explicit TestSpace(OpenLoop& open_loop) : open_loop_(open_loop) {}

  /// Whether Z = V.
  [[nodiscard]] bool is_trial_space() const;
  /// Whether it solves with the structure at rest, whose factorization may then serve as a pole too.
  [[nodiscard]] bool solves_at_rest() const;
  /// None if the structure turns out to have no energy.
  [[nodiscard]] std::optional<Tall> of(const Tall& V, const Tall& EtV) const;

 private:
  [[nodiscard]] const SecondOrder* structure() const;

  OpenLoop& open_loop_;
};

/// Whether the pencil has an energy: a definite E, or a structure's.
bool has_energy(const Pencil& pencil);

}  // namespace ldlcare
