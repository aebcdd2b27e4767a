#pragma once

#include <optional>

#include "ldlcare/problem.hpp"
#include "ldlcare/settings.hpp"
#include "solvers/solve.hpp"
#include "system/numbering/renumbering.hpp"

namespace ldlcare {

/// Takes a continuous-time problem of first order into the internal form, solves it there and brings the
/// result back. It keeps the pencil and its factorizations for the next problem. All calls are collective.
class Workspace {
 public:
  Solution solve(const Problem& problem, const Solution& start, const Settings& settings);
  Solution verify(const Problem& problem, const Solution& solution, const Settings& settings);

 private:
  /// What a pencil is made from. The references keep the addresses from being reused.
  struct PencilSource {
    Matrix A;
    Matrix E;
    PetscObjectState A_state = 0;
    PetscObjectState E_state = 0;
    bool dual = false;

    bool operator==(const PencilSource&) const = default;
  };

  static PencilSource source_of(const Problem& problem);
  /// The problem's equation, on the kept pencil if that is still the problem's.
  Equation equation_of(const Problem& problem, const Settings& settings);
  /// The factors of an earlier solution, in the internal numbering.
  [[nodiscard]] Factors internal_factors(const Equation& equation, const Solution& start) const;
  [[nodiscard]] Tall for_user(Tall V) const;

  PencilSource source_{};
  std::optional<Renumbering> renumbering_{};
  std::optional<OpenLoop> open_loop_{};
};

}  // namespace ldlcare
