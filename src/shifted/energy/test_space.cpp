#include "shifted/energy/test_space.hpp"

#include "linalg/accurate_product.hpp"
#include "system/pencil/second_order.hpp"

namespace ldlcare {

bool has_energy(const Pencil& pencil) {
  return pencil.second_order() ? pencil.second_order()->has_energy() : pencil.E_is_definite();
}

const SecondOrder* TestSpace::structure() const {
  const Pencil& pencil = *open_loop_.pencil();
  const SecondOrder* found = pencil.second_order().get();
  if (found == nullptr || !found->has_energy() || (found->N_is_stiffness() && pencil.E_is_definite()))
    return nullptr;
  return found;
}

bool TestSpace::is_trial_space() const {
  return structure() == nullptr && open_loop_.pencil()->E_is_definite();
}

bool TestSpace::solves_at_rest() const {
  return structure() != nullptr && open_loop_.pencil()->holds_users_transposes();
}

std::optional<Tall> TestSpace::of(const Tall& V, const Tall& EtV) const {
  const SecondOrder* s = structure();
  if (s == nullptr) return is_trial_space() ? V : EtV;
  if (solves_at_rest()) {
    // The velocities' part of EᵀV is M times the dynamic rows of V.
    const SymmetricMap inverse_stiffness = open_loop_.definite_solves().at_rest();
    if (!inverse_stiffness) return std::nullopt;
    return s->join_state({inverse_stiffness(s->split_output(EtV).first), s->split_equations(V).second});
  }
  // In a dual equation V is a state (q, q′), and Z solves EᵀZ = [(K + δ²M) q; M q′] in the user's E.
  // With a δ as small as that of the rest shift, a rigid-body mode would dwarf all others in the basis.
  Halves state = s->split_state(V);
  // In K q a smooth q cancels so far that plain products would spoil the symmetry of the inner product.
  Tall forces = multiply_accurately(s->stiffness().matrix, state.first);
  forces.local() += std::pow(30 * rest_shift(*s), 2) * s->mass().times(state.first).local() -
                    s->times_damping_in_E(state.second, true).local();
  return s->join_equations({s->solve_kinematic(forces), std::move(state.second)});
}

}  // namespace ldlcare
