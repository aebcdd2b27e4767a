#pragma once

#include <optional>

#include "driver/solve.hpp"
#include "ldlcare/problem.hpp"
#include "ldlcare/settings.hpp"
#include "system/numbering/renumbering.hpp"
#include "system/scaling/connected_components.hpp"
#include "system/scaling/pencil_scales.hpp"

namespace ldlcare {

/// Takes a continuous-time problem of first order into the internal form, solves it there and brings the
/// result back. It keeps the pencil and its factorizations for the next problem. All calls are collective.
class Workspace {
 public:
  Solution solve(const Problem& problem, const Solution& start, const Settings& settings);
  Solution verify(const Problem& problem, const Solution& solution, const Settings& settings);
  /// Sets Run::tolerates_rounding for all later solves.
  void tolerate_rounding() { tolerates_rounding_ = true; }

  /// The problem's equation in the internal numbering and units, on the kept pencil if that is still the
  /// problem's.
  Equation equation_of(const Problem& problem, const Settings& settings);
  /// That of the last equation.
  [[nodiscard]] OpenLoop& open_loop() { return open_loop_.value(); }

  /// How the rows of a block change with the units: like those of Cᵀ, S and Kᵀ, of x, of B, or of L.
  enum class Block { covector, state, input, factor };
  /// Between the user's numbering, distribution and units and those of the last equation.
  [[nodiscard]] Tall to_internal(Block block, Tall V) const;
  [[nodiscard]] Tall to_user(Block block, Tall V) const;

 private:
  /// What a pencil is made from. The references keep the addresses from being reused.
  struct PencilSource {
    Matrix A;
    Matrix E;
    PetscObjectState A_state = 0;
    PetscObjectState E_state = 0;

    bool operator==(const PencilSource&) const = default;
  };

  static PencilSource source_of(const Problem& problem);
  /// Scales the parts that the pencil does not couple, and settles `units_`.
  void choose_units(Equation& equation);
  /// The factors that take a block's rows to the internal units.
  [[nodiscard]] static Vector row_factors(const Scales& units, Block block);
  /// The factors of an earlier solution, in the internal form.
  [[nodiscard]] Factors internal_factors(const Equation& equation, const Solution& start) const;

  bool tolerates_rounding_ = false;
  PencilSource source_{};
  bool dual_ = false;  ///< whether the kept pencil is transposed
  std::optional<Renumbering> renumbering_{};
  std::optional<Scales> pencil_scales_{};
  std::optional<OpenLoop> open_loop_{};
  std::optional<ConnectedComponents> components_{};
  std::optional<Scales> units_{};  ///< of the last equation
};

}  // namespace ldlcare
