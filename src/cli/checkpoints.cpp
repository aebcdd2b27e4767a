#include "cli/checkpoints.hpp"

#include <filesystem>

#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "ldlcare/solution_files.hpp"
#include "petsc/options.hpp"
#include "petsc/text.hpp"

namespace ldlcare::cli {

std::string default_checkpoint(const std::optional<std::string>& output) {
  return std::filesystem::path(output.value_or("ldlcare")).replace_extension(".checkpoint.h5");
}

Checkpoints::Checkpoints(const std::optional<std::string>& output)
    : interval_(real_option("-checkpoint_interval").value_or(0)) {
  const auto given = text_option("-checkpoint");
  path_ = given.value_or(default_checkpoint(output));
  expected_ = given || interval_.count() > 0;
}

void Checkpoints::watch(Settings& settings, const std::string& options) {
  listen_for_stop_signals();
  last_ = std::chrono::steady_clock::now();
  settings.control = [this] { return poll(); };
  settings.on_snapshot = [this, options](const Solution& snapshot) { save(snapshot, options); };
}

Action Checkpoints::poll() const {
  if (stop_is_wanted()) return Action::stop;
  const bool due = interval_.count() > 0 && std::chrono::steady_clock::now() - last_ >= interval_;
  return checkpoint_is_wanted() || due ? Action::snapshot : Action::proceed;
}

void Checkpoints::save(const Solution& snapshot, const std::string& options) {
  forget_checkpoint_signal();
  try_to_write("checkpoint", [&] {
    write_solution(snapshot, path_, options);
    say("wrote the checkpoint " + path_ + " at residual " + text(snapshot.residuals.res1, 3) + "\n");
  });
  last_ = std::chrono::steady_clock::now();
}

}  // namespace ldlcare::cli
