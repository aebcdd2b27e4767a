#pragma once

#include "ldlcare/analysis.hpp"

namespace ldlcare {

// ldlcare::analyze for a problem of first order and checked settings. All calls are collective.

Analysis analyze_plant(const Problem& problem, const Settings& settings);
Analysis analyze_loop(const Problem& problem, const Controller& controller, const Settings& settings);
Analysis analyze_feedback(const Problem& problem, const Matrix& K, const Settings& settings);

/// Adds the H∞ norm, which is the least γ, to the message of a br that has failed for its γ.
void name_least_gamma(const Problem& problem, Reason reason, std::string& message, const Settings& settings);

}  // namespace ldlcare
