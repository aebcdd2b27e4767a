#include "cli/console.hpp"

#include <atomic>
#include <cstdio>
#include <limits>

#include "petsc/collective.hpp"
#include "petsc/text.hpp"

namespace ldlcare::cli {
namespace {

std::atomic<std::chrono::steady_clock::time_point> said_at;

void print_once(std::FILE* stream, const std::string& text) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

}  // namespace

void say(const std::string& text) {
  said_at = std::chrono::steady_clock::now();
  print_once(stdout, text);
}

std::chrono::steady_clock::time_point last_said() { return said_at; }

void warn(const std::string& message) { print_once(stderr, "ldlcare: warning: " + message + "\n"); }

void try_to_write(const std::string& what, const std::function<void()>& write) {
  try {
    write();
  } catch (const InputError& error) {
    warn("no " + what + ": " + error.what());
  } catch (const ResourceError& error) {
    warn("no " + what + ": " + error.what());
  }
}

std::function<void(int, const Step&)> progress_monitor(Method method) {
  const double pause = method == Method::newton || method == Method::ri ? 0 : 2;
  return [pause, last = -std::numeric_limits<double>::infinity()](int number, const Step& step) mutable {
    if (step.seconds < last + pause) return;
    last = step.seconds;
    say("step " + std::to_string(number) + ": residual " + text(step.residual, 3) + " after " +
        text(step.seconds, 4) + " s\n");
  };
}

}  // namespace ldlcare::cli
