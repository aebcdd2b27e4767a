#pragma once

#include "ldlcare/settings.hpp"
#include "shifted/open_loop.hpp"
#include "system/frame/internal_frame.hpp"
#include "system/frame/supports.hpp"
#include "system/scaling/connected_components.hpp"

namespace ldlcare {

/// An equation as the methods see it, and the way back.
struct InternalForm {
  Equation equation;
  InternalFrame frame;
};

/// Takes continuous-time problems of first order into the internal form. It keeps the pencil and its
/// factorizations for the next problem. All calls are collective.
class Workspace {
 public:
  /// On the kept pencil, if that is still the problem's.
  InternalForm internal_form(const Problem& problem, const Settings& settings);

  /// That of the last equation.
  [[nodiscard]] OpenLoop& open_loop() { return open_loop_.value(); }
  /// The unknowns of its structure that are held by a penalty.
  [[nodiscard]] Index supports() const { return supports_ ? supports_->count() : 0; }

 private:
  /// What a pencil is made from. The references keep the addresses from being reused.
  struct PencilSource {
    Matrix A;
    Matrix E;
    PetscObjectState A_state = 0;
    PetscObjectState E_state = 0;

    bool operator==(const PencilSource&) const = default;
  };

  /// Scales the components that the pencil does not couple, and returns all the scales of the equation.
  std::optional<Scales> choose_units(Equation& equation);

  PencilSource source_{};
  bool dual_ = false;  ///< whether the kept pencil is transposed
  std::optional<Supports> supports_{};
  std::shared_ptr<const Renumbering> renumbering_{};
  std::optional<Scales> pencil_scales_{};
  std::optional<OpenLoop> open_loop_{};
  std::optional<ConnectedComponents> components_{};
};

}  // namespace ldlcare
