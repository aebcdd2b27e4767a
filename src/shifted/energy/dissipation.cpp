#include "shifted/energy/dissipation.hpp"

#include "petsc/collective.hpp"
#include "shifted/energy/test_space.hpp"
#include "system/pencil/properties.hpp"

namespace ldlcare {
namespace {

bool is_positive_with(const Pencil& pencil, const SymmetricMap& Delta, bool is_semidefinite) {
  if (is_semidefinite) return true;
  const Tall diagonal(pencil.rows(), Small(RowSums(pencil.Et()).diagonal));
  const SymmetricMap energy = [&](const Tall& V) {
    return Tall(V.rows(), Small(pencil.Et_times(V).local() / 2 + Delta(V).local()));
  };
  const SymmetricMap jacobi = [&](const Tall& V) { return rows_over(diagonal, V); };
  return test_definiteness(energy, jacobi, diagonal, 4, 100).is_definite();
}

/// For the energy xᵀEx / 2: N = −(A + Aᵀ) / 2 and b = B / 2.
Dissipation first_order_dissipation(OpenLoop& open_loop, const Tall& B, SymmetricMap precondition) {
  DefiniteSolves& solves = open_loop.definite_solves();
  const auto same = [](const Tall& V) { return V; };
  return {.N = [&solves](const Tall& V) { return solves.stiffness_times(V); },
          .precondition = std::move(precondition),
          .scales = solves.diagonal(),
          .b = Tall(B.rows(), Small(B.local() / 2)),
          .to_state = same,
          .from_output = same,
          .is_positive_with = std::bind_front(is_positive_with, std::cref(*open_loop.pencil()))};
}

/// With a multiple of N's diagonal in place of N.
Dissipation diagonal_dissipation(OpenLoop& open_loop, const Tall& B, const Definiteness& test) {
  const Tall bound(B.rows(), Small(test.lower_bound * open_loop.definite_solves().diagonal().local()));
  Dissipation dissipation =
      first_order_dissipation(open_loop, B, [bound](const Tall& V) { return rows_over(bound, V); });
  dissipation.N = [bound](const Tall& V) { return rows_times(bound, V); };
  dissipation.is_crude = true;
  dissipation.weakest = test.weakest;
  return dissipation;
}

}  // namespace

void offer_dissipations(OpenLoop& open_loop, const Tall& B, Aim aim,
                        const std::function<bool(const Dissipation&)>& settles) {
  if (!has_energy(*open_loop.pencil())) return;
  if (open_loop.pencil()->second_order()) {
    // Dₛ − εM has to stay definite, and other modes may be damped far less than the slowest. But only a large
    // ε outweighs the rounding of the X of a high gain.
    constexpr double cautious = 0.02;
    constexpr double bold = 0.5;
    for (const double coupling : {cautious, bold}) {
      std::optional<Dissipation> dissipation = structure_dissipation(open_loop, B, aim, coupling);
      if (!dissipation) return;
      dissipation->is_crude = aim == Aim::large_dissipation && coupling == cautious;
      dissipation->is_narrow = coupling == bold;
      if (settles(*dissipation) || !dissipation->is_crude) return;
    }
    return;
  }
  DefiniteSolves& solves = open_loop.definite_solves();
  if (any_rank(B.comm(), (solves.diagonal().local().array() <= 0).any())) return;
  // In three dimensions, conjugate gradients cost less than a few solves with a factorization.
  bool is_hopeless = false;
  if (open_loop.shifted().dimensions() == 3 || !open_loop.shifted().is_direct()) {
    const Definiteness& test = solves.beside_diagonal();
    if (test.is_definite() && settles(diagonal_dissipation(open_loop, B, test))) return;
    is_hopeless = test.verdict == Definiteness::Verdict::indefinite;
  }
  if (const SymmetricMap cached = solves.cached();
      cached && settles(first_order_dissipation(open_loop, B, cached)))
    return;
  if (is_hopeless || !open_loop.shifted().is_direct()) return;
  // Under a user's budget, this factorization replaces the cached ones and is not kept.
  if (open_loop.has_cache_budget()) open_loop.shifted().clear();
  if (const SymmetricMap own = solves.own()) settles(first_order_dissipation(open_loop, B, own));
  if (open_loop.has_cache_budget()) solves.release();
}

}  // namespace ldlcare
