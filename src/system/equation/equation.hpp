#pragma once

#include <memory>
#include <optional>

#include "ldlcare/problem.hpp"
#include "system/pencil/pencil.hpp"

namespace ldlcare {

/// AᵀXE + EᵀXA + CᵀQC − (BᵀXE + Sᵀ)ᵀ R⁻¹ (BᵀXE + Sᵀ) = 0, checked, with `dual` and the form resolved.
/// For a singular E, Ct, S and K0t are already projected.
struct Equation {
  std::shared_ptr<const Pencil> pencil;
  Tall B;   ///< n × m; m = 0 for a Lyapunov equation
  Tall Ct;  ///< n × p
  Tall S;   ///< n × m
  Small Q;  ///< exactly symmetric, like R and R_inverse
  Small R;
  Small R_inverse;
  std::optional<Tall> K0t;
  /// What the equation was made from, which tells what else X must satisfy, and the words for a failure.
  Form form = Form::general;
  double gamma = 0;
  bool dual = false;
  Index disturbances = 0;  ///< the leading inputs of hinf
  /// If the states were rescaled: the factors that take this rank's rows of Cᵀ and Kᵀ back to the user's
  /// units.
  std::optional<Vector> user_scales{};

  [[nodiscard]] const Rows& rows() const { return pencil->rows(); }
  [[nodiscard]] MPI_Comm comm() const { return pencil->comm(); }
};

/// The checked pencil of a problem, transposed if it is `dual`. Throws InputError. Collective.
std::shared_ptr<const Pencil> make_pencil(const Problem& problem);

/// The checked general form of a problem on its pencil. Throws InputError. Collective.
Equation make_equation(const Problem& problem, std::shared_ptr<const Pencil> pencil);

}  // namespace ldlcare
