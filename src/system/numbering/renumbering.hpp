#pragma once

#include <optional>

#include "ldlcare/problem.hpp"
#include "linalg/row_map.hpp"

namespace ldlcare {

/// Another order and distribution of the unknowns, in which products with A and E communicate less and the
/// ranks share the work evenly. The equations are permuted like the unknowns. All functions are collective.
class Renumbering {
 public:
  /// None if the given numbering is good enough, or if A or E is invalid, which make_pencil then reports.
  /// The option -care_renumber overrides the judgement.
  static std::optional<Renumbering> if_it_pays(const Problem& problem);

  /// The problem in the internal numbering. Its A must have the size and the distribution of the one that
  /// the renumbering was made for. A matrix that is invalid stays as it is, for make_equation to report.
  [[nodiscard]] Problem apply(const Problem& problem) const;

  /// V must be distributed by user_rows().
  [[nodiscard]] Tall to_internal(const Tall& V) const { return map_.forward(V); }
  /// It frees V's columns as it goes, so pass a wide block with std::move.
  [[nodiscard]] Tall to_user(Tall V) const { return map_.back(std::move(V)); }

  [[nodiscard]] const Rows& user_rows() const { return map_.from(); }

 private:
  explicit Renumbering(RowMap map) : map_(std::move(map)) {}

  RowMap map_;
};

}  // namespace ldlcare
