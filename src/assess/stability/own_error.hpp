#pragma once

#include "methods/context.hpp"

namespace ldlcare {

/// A closed-loop eigenvalue λ with the error that is its own. For the eigenvectors u and v, that is
///
///     ε (|u|ᵀ (|A| + |λ||E|) |v| + |u|ᵀ|B| ‖K‖ ‖v‖) / |uᵀEv|,
///
/// which is far below ε‖A‖ for a slow mode beside a stiff part.
struct SharpEigenvalue {
  Complex value;
  double error;
  Tall left;  ///< u, as [Re, Im] if it is complex
};

/// By inverse iteration from both sides, for an eigenvalue within `distance` of the point iω of the axis. Its
/// mode should dominate `start`, a column like Cᵀ. None if a solve fails. Collective.
std::optional<SharpEigenvalue> eigenvalue_near_axis(Context& context, const Tall& Kt, double frequency,
                                                    double distance, const Tall& start);

/// Whether inverse iteration finds an eigenvalue about here. A tiny residual does not show one, as the poles
/// of a narrow filter in companion form leave that far around them. Collective.
bool has_eigenvalue_near(Context& context, const Tall& Kt, Complex eigenvalue);

}  // namespace ldlcare
