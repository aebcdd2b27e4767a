#pragma once

#include <string>

namespace ldlcare::timed_words {

// The words for a solve with a horizon or a hold.

std::string settled(double residual, double error, bool is_steady);
std::string sampled_loop(double radius, bool is_projected);

inline constexpr const char* no_loop = "a finite horizon asks for no stable loop";
inline constexpr const char* decayed =
    "K or X at time 0 is below a millionth of its peak, and the error estimate is relative to that millionth";
inline constexpr const char* no_optimum =
    "R + B'XB has changed its signs on the way, so K solves the equation but is no optimum";

}  // namespace ldlcare::timed_words
