#pragma once

#include <complex>
#include <string>

#include "report/terms.hpp"

namespace ldlcare::timed_words {

// The words for a solve with a horizon or a hold.

/// Unless it `is_pole`, X has only overflowed.
std::string escape(double to_go, double horizon, bool has_steps, bool is_pole, const Terms& terms);
std::string hidden_mode(Complex eigenvalue, double hold, bool dual);
std::string no_sampled_solution();
std::string unsettled(double error, Index columns);
std::string settled(double residual, double error, bool is_steady);
std::string sampled_loop(double radius, bool is_projected);
std::string differs(double difference);

inline constexpr const char* no_loop = "a finite horizon asks for no stable loop";
inline constexpr const char* decayed =
    "K or X at time 0 is below a millionth of its peak, and the error estimate is relative to that millionth";
inline constexpr const char* no_optimum =
    "R + B'XB has changed its signs on the way, so K solves the equation but is no optimum";

}  // namespace ldlcare::timed_words
