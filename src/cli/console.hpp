#pragma once

#include <chrono>
#include <string>

#include "ldlcare/settings.hpp"

namespace ldlcare::cli {

/// Rank 0's text, at once, on standard output. A closed or full output does not end the run.
void say(const std::string& text);
/// When `say` was last called. Any thread may ask.
std::chrono::steady_clock::time_point last_said();
/// A line of rank 0 on standard error.
void warn(const std::string& message);
/// Runs `write` for a file that is worth less than the run: if that cannot be written, warns "no WHAT".
void try_to_write(const std::string& what, const std::function<void()>& write);

/// The monitor of a run without -care_monitor: every step of Newton's and the Riccati iteration, and a line
/// every few seconds for methods whose steps are short.
std::function<void(int, const Step&)> progress_monitor(Method method);

}  // namespace ldlcare::cli
